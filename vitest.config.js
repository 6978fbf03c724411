import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    // Vitest leaves a core free by default, so on two cores it would run one file at a time.
    maxWorkers: availableParallelism(),
    // No test asserts on time: these limits only end a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
