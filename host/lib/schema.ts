import type { ZodError } from "zod";

/** The most telling problem in a failed validation, as one line. A misspelt key explains a missing one. */
export function describeIssue(error: ZodError): string {
  const issue = error.issues.find((candidate) => candidate.code === "unrecognized_keys") ?? error.issues[0];
  const message = issue.message.replace(/^Invalid input: expected \w+, received undefined$/, "is missing");
  return issue.path.length > 0 ? `${issue.path.join(".")}: ${message}` : message;
}
