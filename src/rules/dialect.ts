// The engines whose rules fyke runs.

export const DIALECTS = ["snort", "suricata"] as const;
export type Dialect = (typeof DIALECTS)[number];
