import type { Options } from "./run.js";

const EXAMPLES = 10;

export interface Report {
  options: Options;
  figures: Record<string, number>;
  strikes: Record<string, number>;
  /** Each must be empty. */
  violations: Record<string, string[]>;
  /** The warnings and errors that the servers logged, commonest first. */
  complaints: string[];
}

export const hasPassed = ({ violations }: Report): boolean => Object.values(violations).flat().length === 0;

export function describeReport(report: Report): string {
  const { options, figures, strikes, violations, complaints } = report;
  const row = ([name, count]: [string, number]) => `${count.toLocaleString("en").padStart(9)}  ${name}`;
  const violationRows = Object.entries(violations).flatMap(([name, cases]) => [
    row([name, cases.length]),
    ...cases.slice(0, EXAMPLES).map((example) => `${" ".repeat(13)}${example}`),
  ]);
  return [
    [
      `${options.histories} histories, seed ${options.seed}, queue on ${options.queue}`,
      ...Object.entries(figures).map(row),
    ],
    ["Faults that struck", ...Object.entries(strikes).map(row)],
    ...(hasPassed(report) ? [] : [["What the servers logged", ...complaints.map((line) => `  ${line}`)]]),
    ["Violations", ...violationRows],
    [hasPassed(report) ? "PASSED" : "FAILED"],
  ]
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
