import { failure } from "../../core/errors.js";

/** A chain, and USDC on it. */
export type Network = {
  /** Its name in version 1. */
  name: string;
  /** Its name in version 2: a CAIP-2 id. */
  id: string;
  asset: string;
  /** The token's EIP-712 domain, whose name differs between chains. */
  domain: { name: string; version: string };
  explorer: string;
  sandbox: boolean;
};

const NETWORKS: Network[] = [
  {
    name: "base",
    id: "eip155:8453",
    asset: "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913",
    domain: { name: "USD Coin", version: "2" },
    explorer: "https://basescan.org",
    sandbox: false,
  },
  {
    name: "base-sepolia",
    id: "eip155:84532",
    asset: "0x036CbD53842c5426634e7929541eC2318f3dCF7e",
    domain: { name: "USDC", version: "2" },
    explorer: "https://sepolia.basescan.org",
    sandbox: true,
  },
];

/** By either of its names. */
export function findNetwork(name: string): Network | undefined {
  return NETWORKS.find((network) => network.name === name || network.id === name);
}

export function requireNetwork(name: string): Network {
  const network = findNetwork(name);
  if (network) return network;
  const names = NETWORKS.map((each) => each.name).join(" or ");
  throw failure("invalid_configuration", `x402's network must be ${names}.`);
}
