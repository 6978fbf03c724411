// The kernels' entry points.

export { leastCacheBytes, openCache } from "./lazy";
export { find } from "./needle";
export { commonLength, findProbes, firstIn, lastIn } from "./runs";
export { matching, scan, silence } from "./scan";
export { findEnd, findStart } from "./spans";
export { packSlot } from "./state";
