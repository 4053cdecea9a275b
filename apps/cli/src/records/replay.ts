import { jsonTextsOf } from '#libs/data-files';
import type { Sink, StreamProcessor } from '#libs/streams';
import { nameOfInput, type openInput } from './input.js';

/** How long a live input may pause before the windows that it has closed are judged. */
const PAUSE_MS = 50;
/** In batches. Reading waits beyond it, so that memory does not grow with the input. */
const MOST_BACKLOG = 2;

export interface Replay {
  path: string;
  bytes: Awaited<ReturnType<typeof openInput>>;
  monitors: StreamProcessor[];
  encoding: string | undefined;
  sink: Sink;
  /** Called whenever events may have been rejected. */
  deflect: () => Promise<void>;
}

/** Feeds an input to its monitors. One batch of windows is measured while the next is read. */
export async function replay({
  path,
  bytes,
  monitors,
  encoding,
  sink,
  deflect,
}: Replay): Promise<void> {
  let judging = Promise.resolve();
  let pause: NodeJS.Timeout | undefined;
  let isJudging = false;
  const judge = (): void => {
    if (isJudging) {
      return;
    }
    isJudging = true;
    judging = judging.then(async () => {
      for (const monitor of monitors) {
        await monitor.drain(sink);
      }
      isJudging = false;
    });
    // This ends the reading below, which then finds out why.
    judging.catch(() => bytes.destroy());
  };
  try {
    for await (const rows of jsonTextsOf(bytes, nameOfInput(path), encoding)) {
      clearTimeout(pause);
      const { texts } = rows;
      for (let index = 0; index < texts.length; index++) {
        const text = texts[index] as string;
        if (text.charCodeAt(0) !== 123 && text.trim() === '') {
          continue;
        }
        for (const monitor of monitors) {
          monitor.push(text, rows.lineOf(index));
        }
      }
      await deflect();
      const backlog = Math.max(...monitors.map((monitor) => monitor.backlog));
      if (backlog >= MOST_BACKLOG) {
        await judging;
      }
      if (backlog >= 1) {
        judge();
      }
      const timer = setTimeout(
        () =>
          void judging.then(
            () => pause === timer && judge(),
            () => undefined,
          ),
        PAUSE_MS,
      );
      pause = timer;
    }
  } finally {
    clearTimeout(pause);
    pause = undefined;
    await judging;
  }
  for (const monitor of monitors) {
    await monitor.finish(sink);
  }
  await deflect();
}
