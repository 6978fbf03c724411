/**
 * Capture file -> packets -> flows -> protocol buffers. `readCapture` runs the whole chain; events.ts says what comes
 * out of it. A caller that has a heap, or must keep time itself, pushes bytes into a `CaptureFeed`.
 */

export { Address } from "./address.js";
export { CaptureError } from "./error.js";
export * from "./events.js";
export { CaptureFeed, type CaptureSummary, type FeedOptions } from "./feed.js";
export { CaptureReader } from "./file/reader.js";
export { type CaptureSeries, openFolder, type SeriesFile } from "./file/series.js";
export { type CaptureSource, CHUNK_BYTES, knownSize, type OnProgress, storedChunks } from "./file/source.js";
export { DEFAULT_LIMITS, type Limits } from "./limits.js";
export { Loss, lossOf } from "./losses.js";
export type { CapturePolicy } from "./policy.js";
export { type CaptureOptions, pump, readCapture } from "./read.js";
export { PARTITIONS } from "./scan-records.generated.js";
export { type Share, WHOLE } from "./settings.js";
export { concat, Span } from "./span.js";
