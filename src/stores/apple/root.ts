/** Apple Root CA - G3 in base64 DER, from apple.com/certificateauthority. Valid until April 2039. */
export const APPLE_ROOT =
  "MIICQzCCAcmgAwIBAgIILcX8iNLFS5UwCgYIKoZIzj0EAwMwZzEbMBkGA1UEAwwSQXBwbGUgUm9vdCBDQSAtIEczMSYw" +
  "JAYDVQQLDB1BcHBsZSBDZXJ0aWZpY2F0aW9uIEF1dGhvcml0eTETMBEGA1UECgwKQXBwbGUgSW5jLjELMAkGA1UEBhMC" +
  "VVMwHhcNMTQwNDMwMTgxOTA2WhcNMzkwNDMwMTgxOTA2WjBnMRswGQYDVQQDDBJBcHBsZSBSb290IENBIC0gRzMxJjAk" +
  "BgNVBAsMHUFwcGxlIENlcnRpZmljYXRpb24gQXV0aG9yaXR5MRMwEQYDVQQKDApBcHBsZSBJbmMuMQswCQYDVQQGEwJV" +
  "UzB2MBAGByqGSM49AgEGBSuBBAAiA2IABJjpLz1AcqTtkyJygRMc3RCV8cWjTnHcFBbZDuWmBSp3ZHtfTjjTuxxEtX/1" +
  "H7YyYl3J6YRbTzBPEVoA/VhYDKX1DyxNB0cTddqXl5dvMVztK517IDvYuVTZXpmkOlEKMaNCMEAwHQYDVR0OBBYEFLuw" +
  "3qFYM4iapIqZ3r6966/ayySrMA8GA1UdEwEB/wQFMAMBAf8wDgYDVR0PAQH/BAQDAgEGMAoGCCqGSM49BAMDA2gAMGUC" +
  "MQCD6cHEFl4aXTQY2e3v9GwOAEZLuN+yRhHFD/3meoyhpmvOwgPUnPWTxnS4at+qIxUCMG1mihDK1A3UT82NQz60imOl" +
  "M27jbdoXt2QfyFMm+YhidDkLF1vLUagM6BgD56KyKA==";

/**
 * What `verifyIntermediate` returns, under that root, for the intermediate that Apple signs with
 * (WWDR G6). Modules do not outlive a request, so working it out would be most of each one's cost.
 * It trusts nothing more than the root does, and any other intermediate is verified in full.
 */
export const USUAL_INTERMEDIATE = {
  /** SHA-256 of its base64 text. */
  digest: "7f6548c78067db73cc9f97f7bc86bdfe268b62039e4882791289556f725433cf",
  subject: {
    name:
      "2.5.4.3=Apple Worldwide Developer Relations Certification Authority\n" +
      "2.5.4.11=G6\n2.5.4.10=Apple Inc.\n2.5.4.6=US",
    spki:
      "MHYwEAYHKoZIzj0CAQYFK4EEACIDYgAEbsQKC94PrlWmZXnXgtxzdVJL8T0SGYngDRGpngn3N6PT8JME" +
      "b7FDi4bBmPhCnZ3/sq6PF/cGcKXWsL5vOteRhyJ45x3ASP7cOB+aao90fcpxSv/EZFbniAbNgZGhIhpI",
    size: 48,
    from: 1616013430000,
    until: 2089497600000,
  },
};
