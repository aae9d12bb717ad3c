// What stands in for content that is on its way, absent or broken.
import { Component, type ReactNode } from "react";
import { errorOf } from "./format.js";

export function Loading(): ReactNode {
  return (
    <div className="loading" role="progressbar" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ error, retry }: { error: unknown; retry?: () => void }): ReactNode {
  return (
    <div className="empty" role="alert">
      <strong className="bad">This could not be loaded</strong>
      <p>{errorOf(error).message}</p>
      {retry && <button onClick={retry}>Try again</button>}
    </div>
  );
}

type Caught = { caught?: { error: unknown } };

/** Convex's hooks throw a query's error. This keeps it to one part, and off the host page. */
export class Boundary extends Component<{ children: ReactNode }, Caught> {
  override state: Caught = {};

  static getDerivedStateFromError(error: unknown): Caught {
    return { caught: { error } };
  }

  override render(): ReactNode {
    const { caught } = this.state;
    if (!caught) return this.props.children;
    return <Failure error={caught.error} retry={() => this.setState({ caught: undefined })} />;
  }
}
