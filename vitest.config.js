import { defineConfig } from "vitest/config";

// No test asserts on time: the limit only ends a hang.
export default defineConfig({
  test: { include: ["test/**/*.test.{js,ts}"], testTimeout: 180_000, hookTimeout: 180_000 },
});
