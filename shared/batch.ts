interface Waiting<Input, Output> {
  input: Input;
  resolve(output: Output): void;
  reject(error: unknown): void;
}

/**
 * Lets concurrent callers share a round trip. A call starts at once while a lane is free, so a lone
 * caller never waits; calls made while all lanes are busy go together when one frees.
 * `run` answers in the order it was asked.
 */
export function batched<Input, Output>(
  run: (inputs: Input[]) => Promise<Output[]>,
  { lanes, size }: { lanes: number; size: number },
): (input: Input) => Promise<Output> {
  const waiting: Waiting<Input, Output>[] = [];
  let busy = 0;

  async function drain(): Promise<void> {
    busy += 1;
    while (waiting.length > 0) {
      const calls = waiting.splice(0, size);
      try {
        const outputs = await run(calls.map(({ input }) => input));
        for (const [index, call] of calls.entries()) call.resolve(outputs[index] as Output);
      } catch (error) {
        for (const call of calls) call.reject(error);
      }
    }
    busy -= 1;
  }

  return (input) =>
    new Promise((resolve, reject) => {
      waiting.push({ input, resolve, reject });
      if (busy < lanes) void drain();
    });
}
