import type { z } from 'zod';
import { type Channel, CHANNELS } from '#libs/channels';
import type { Config } from '#libs/config';
import type { Destination } from '#libs/model';
import { mapping, oneOrMany, readWith, text } from '#libs/yaml-file';

/** Takes one target, a list of them, or several in one line with commas between. */
function targetsSchema(channel: Channel, settings: unknown): z.ZodType<Destination[]> {
  const parseLine = (line: string): Destination[] =>
    line.split(',').map((part) => {
      const target = part.trim();
      const problem = channel.validateTarget(target, settings);
      if (problem !== null) {
        throw new Error(problem);
      }
      return { channel: channel.name, target };
    });
  return oneOrMany(text.transform(readWith(parseLine))).transform((lines) => lines.flat());
}

function withoutDuplicates(destinations: readonly Destination[]): Destination[] {
  const distinct = new Map<string, Destination>();
  for (const destination of destinations) {
    distinct.set(`${destination.channel} ${destination.target}`, destination);
  }
  return [...distinct.values()];
}

/** The schema of a check's `notifier_group`, which has a key for each channel. */
export function notifierSchema({ notifiers }: Config): z.ZodType<Destination[]> {
  const shape = Object.fromEntries(
    CHANNELS.map((channel) => [
      channel.checkKey,
      targetsSchema(channel, notifiers.channels.get(channel.name)).optional(),
    ]),
  );
  return mapping(shape).transform((group) =>
    withoutDuplicates(CHANNELS.flatMap(({ checkKey }) => group[checkKey] ?? [])),
  );
}
