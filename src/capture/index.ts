/**
 * Capture file -> packets -> flows -> protocol buffers. `readCapture` runs the whole chain; events.ts says what comes
 * out of it. A caller that must keep time itself pushes bytes into a `CaptureFeed`.
 */

export { Address } from "./address.js";
export { TrafficAnalyser } from "./analyser.js";
export { CaptureError } from "./error.js";
export * from "./events.js";
export { CaptureReader } from "./file/reader.js";
export { type CaptureSeries, openFolder, type SeriesFile } from "./file/series.js";
export { type CaptureSource, CHUNK_BYTES, knownSize, type OnProgress, storedChunks } from "./file/source.js";
export { PARTITIONS, type Share, WHOLE } from "./flow/partition.js";
export { DEFAULT_LIMITS, type Limits } from "./limits.js";
export { Loss, lossOf } from "./losses.js";
export { CaptureFeed, type CaptureOptions, type CaptureSummary, pump, readCapture } from "./read.js";
export { concat, Span } from "./span.js";
