import { useAction } from "convex/react";
import type { FunctionArgs } from "convex/server";
import { useContext, type ReactNode } from "react";
import { api } from "../convex/_generated/api.js";
import { useOffering } from "./access.js";
import { Loading, TaskButton, Visit } from "./parts.js";

type Product = FunctionArgs<typeof api.billing.createCheckout>["product"];

/** It names no product and no price: those come from the offering. */
export function Paywall(): ReactNode {
  const { offering } = useOffering();
  if (!offering) return <Loading />;
  const { metadata, packages } = offering;
  return (
    <div className="paywall">
      <h3>{metadata.headline}</h3>
      <p>Pro opens the chef's recipe, and makes room for a whole week of dinners.</p>
      <ul>
        {packages
          .filter(({ entitlements }) => entitlements.includes("pro"))
          .map(({ name, product }, index) => (
            <li key={name}>
              <h4>{metadata[`${name}.title`]}</h4>
              <p>{metadata[`${name}.terms`]}</p>
              <Buy product={product} primary={index === 0}>
                Choose {String(metadata[`${name}.title`]).toLowerCase()}
              </Buy>
            </li>
          ))}
      </ul>
    </div>
  );
}

/** The offering's credit pack. */
export function Pack(): ReactNode {
  const { offering } = useOffering();
  const pack = offering?.packages.find(({ name }) => name === "pack");
  if (!offering || !pack) return null;
  return (
    <Buy product={pack.product}>
      {offering.metadata["pack.title"]} for {offering.metadata["pack.terms"]}
    </Buy>
  );
}

function Buy({
  product,
  ...button
}: {
  product: Product;
  primary?: boolean;
  children: ReactNode;
}): ReactNode {
  const createCheckout = useAction(api.billing.createCheckout);
  const visit = useContext(Visit);
  async function buy(): Promise<void> {
    const { url } = await createCheckout({ store: "stripe", product });
    visit(url);
  }
  return <TaskButton task={buy} {...button} />;
}
