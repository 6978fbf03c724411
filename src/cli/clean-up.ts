// What must be undone when the command has ended, whether it was done, failed or was interrupted.

const tasks: (() => Promise<void>)[] = [];

export function atExit(task: () => Promise<void>): void {
  tasks.push(task);
}

export async function cleanUp(): Promise<void> {
  await Promise.allSettled(tasks.map((task) => task()));
}
