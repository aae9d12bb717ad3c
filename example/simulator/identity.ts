// The demo sign-in: an unsigned JWT, which no real deployment accepts.
import { UnsecuredJWT } from "jose";

/** A token that the simulator takes as this user's. */
export function demoToken(userId: string): string {
  // Convex's client wants these times, to know when to ask for the next token.
  return new UnsecuredJWT().setSubject(userId).setIssuedAt().setExpirationTime("1 day").encode();
}

/** Whose token it is, if it is a demo token. */
export function demoUser(token: string): string | undefined {
  try {
    return UnsecuredJWT.decode(token).payload.sub;
  } catch {
    return undefined;
  }
}

/** The claims of a demo user. `admin` and `viewer` are staff, with the role of that name. */
export function demoIdentity(subject: string): { subject: string; role?: string; email?: string } {
  const isStaff = subject === "admin" || subject === "viewer";
  return isStaff ? { subject, role: subject, email: `${subject}@example.com` } : { subject };
}
