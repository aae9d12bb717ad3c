import {
  AsnConvert,
  AsnIntegerArrayBufferConverter,
  AsnProp,
  AsnPropTypes,
} from "@peculiar/asn1-schema";
import {
  BasicConstraints,
  Certificate,
  id_ce_basicConstraints,
  type Extension,
  type Name,
} from "@peculiar/asn1-x509";
import { failure } from "../../core/errors.js";
import { MINUTE } from "../../core/time.js";
import { concat, fromBase64, type Bytes } from "../kit/bytes.js";

// Apple's root also anchors certificates that any developer can get. These extensions mark the ones
// that sign for the App Store.
export const LEAF_OID = "1.2.840.113635.100.6.11.1";
export const INTERMEDIATE_OID = "1.2.840.113635.100.6.2.1";

/** What Apple's own library allows for clocks that disagree. */
const SLACK = MINUTE;

/** Over three times the length of Apple's, so that a stranger cannot make us parse a megabyte. */
const MAX_CERTIFICATE_LENGTH = 5000;

/** By the OID of an ECDSA signature algorithm. */
const HASHES: Record<string, string> = {
  "1.2.840.10045.4.3.2": "SHA-256",
  "1.2.840.10045.4.3.3": "SHA-384",
  "1.2.840.10045.4.3.4": "SHA-512",
};

/** A signing key that a trusted root vouches for, and the times between which it does. */
export type Signer = { key: CryptoKey; from: number; until: number };

/** Parses the roots that the app trusts, each in base64 DER. */
export function readRoots(roots: string[]): Certificate[] {
  try {
    return roots.map(parse);
  } catch {
    throw failure("not_configured", "Each of rootCertificates must be a base64 DER certificate.");
  }
}

/** The leaf's key, if the chain is an App Store one under one of the roots. */
export async function verifyChain(
  [leafText, intermediateText]: [string, string],
  roots: Certificate[],
): Promise<Signer | undefined> {
  try {
    const [leaf, intermediate] = [parse(leafText), parse(intermediateText)];
    const isMarked = extension(leaf, LEAF_OID) && extension(intermediate, INTERMEDIATE_OID);
    if (!isMarked || !isAuthority(intermediate)) return undefined;
    const [key, leafIsSound, ...anchors] = await Promise.all([
      publicKey(leaf),
      issued(intermediate, leaf),
      ...roots.map((root) => issued(root, intermediate)),
    ]);
    const root = roots[anchors.lastIndexOf(true)];
    if (!leafIsSound || !root) return undefined;
    const periods = [leaf, intermediate, root].map(({ tbsCertificate }) => tbsCertificate.validity);
    return {
      key,
      from: Math.max(...periods.map(({ notBefore }) => +notBefore.getTime())) - SLACK,
      until: Math.min(...periods.map(({ notAfter }) => +notAfter.getTime())) + SLACK,
    };
  } catch {
    // The parser and Web Crypto both throw on what they cannot read.
    return undefined;
  }
}

function parse(base64: string): Certificate {
  const der = base64.length <= MAX_CERTIFICATE_LENGTH ? fromBase64(base64) : undefined;
  return AsnConvert.parse(der ?? new Uint8Array(), Certificate);
}

function extension({ tbsCertificate }: Certificate, oid: string): Extension | undefined {
  return tbsCertificate.extensions?.find(({ extnID }) => extnID === oid);
}

function isAuthority(certificate: Certificate): boolean {
  const constraints = extension(certificate, id_ce_basicConstraints);
  return !!constraints && AsnConvert.parse(constraints.extnValue, BasicConstraints).cA;
}

async function issued(issuer: Certificate, subject: Certificate): Promise<boolean> {
  const { tbsCertificate, tbsCertificateRaw, signatureAlgorithm, signatureValue } = subject;
  const hash = HASHES[signatureAlgorithm.algorithm];
  const isNamed = spell(tbsCertificate.issuer) === spell(issuer.tbsCertificate.subject);
  if (!hash || !isNamed || !tbsCertificateRaw) return false;
  return await crypto.subtle.verify(
    { name: "ECDSA", hash },
    await publicKey(issuer),
    fixedWidth(signatureValue, coordinateSize(issuer)),
    tbsCertificateRaw,
  );
}

function spell(name: Name): string {
  return JSON.stringify(
    Array.from(name, (part) => Array.from(part, ({ type, value }) => [type, value.toString()])),
  );
}

/** A public key is a format byte and two coordinates. */
function coordinateSize({ tbsCertificate }: Certificate): number {
  return (tbsCertificate.subjectPublicKeyInfo.subjectPublicKey.byteLength - 1) / 2;
}

function publicKey(certificate: Certificate): Promise<CryptoKey> {
  const spki = AsnConvert.serialize(certificate.tbsCertificate.subjectPublicKeyInfo);
  const namedCurve = `P-${coordinateSize(certificate) * 8}`;
  return crypto.subtle.importKey("spki", spki, { name: "ECDSA", namedCurve }, false, ["verify"]);
}

/** Certificates hold a signature as two DER integers, and Web Crypto wants them padded and joined. */
function fixedWidth(der: ArrayBuffer, size: number): Bytes {
  class Signature {
    r = new ArrayBuffer(0);
    s = new ArrayBuffer(0);
  }
  const integer = { type: AsnPropTypes.Integer, converter: AsnIntegerArrayBufferConverter };
  for (const field of ["r", "s"]) AsnProp(integer)(Signature.prototype, field);
  const { r, s } = AsnConvert.parse(der, Signature);
  return concat([r, s].map((n) => concat([new Uint8Array(size), new Uint8Array(n)]).slice(-size)));
}
