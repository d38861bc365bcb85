import { InvalidArgumentError } from "commander";

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

export function commaList(text: string): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}
