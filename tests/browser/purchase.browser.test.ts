import { expect, onTestFinished, test } from "vitest";
import { PATIENTLY, startSimulator } from "../support/simulator.js";
import { launchChromium } from "./chromium.js";

test("a purchase turns every open tab to pro, and its expiry turns them back, with no reload", async () => {
  const simulator = await startSimulator();
  onTestFinished(simulator.stop);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());

  const tabs = [await browser.newPage(), await browser.newPage()];
  const trouble = [];
  for (const tab of tabs) {
    tab.on("pageerror", (error) => trouble.push(error.message));
    tab.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
    await tab.goto(simulator.url);
  }
  const plans = () => Promise.all(tabs.map((tab) => tab.getByRole("status").textContent()));
  const click = (name) => tabs[0].getByRole("button", { name }).click();
  await expect.poll(plans, PATIENTLY).toEqual(["free", "free"]);
  for (const tab of tabs) tab.on("load", () => trouble.push("A tab reloaded."));

  await click("Subscribe");
  await expect.poll(plans, PATIENTLY).toEqual(["pro", "pro"]);
  await expect.poll(() => tabs[1].getByRole("article").textContent(), PATIENTLY).toContain("Salt");

  await click("Cancel");
  await click("Skip 35 days");
  await expect.poll(plans, PATIENTLY).toEqual(["free", "free"]);
  expect(await tabs[1].getByRole("article").count()).toBe(0);
  expect(trouble).toEqual([]);
});
