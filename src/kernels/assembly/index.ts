// The kernels' entry points.

export { find } from "./needle";
export { scan } from "./scan";
