// Ctrl-C stops the work through a signal, so that its temporary files go, and then ends the process as it always does.
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** For work that cannot stop, such as the read of a silent pipe. */
const GRACE_MILLISECONDS = 2000;

export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const leave = (): void => {
    for (const name of SIGNALS) process.off(name, interrupt);
    if (received) process.kill(process.pid, received);
  };
  function interrupt(name: NodeJS.Signals): void {
    if (received) return leave();
    received = name;
    controller.abort();
    setTimeout(leave, GRACE_MILLISECONDS);
  }
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    leave();
  }
}
