import { setTimeout as delay } from 'node:timers/promises';
import { startAssay } from '../support/processes.js';

export const APPS = ['api', 'scheduler', 'executor', 'notifier'];

/** Only an app that can never start needs this many. */
const MAX_TRIES = 20;
const READY = /Assay is (?:serving at (\S+)\n|running)/;

/**
 * One replica of an app. As under any supervisor, it is started again if it cannot reach a server
 * at its start.
 */
class Replica {
  /** Null unless it is an API that is serving. */
  url = null;
  process;
  ready;
  private isMeantToEnd = false;

  constructor(
    readonly app,
    private readonly fleet,
  ) {
    this.start();
  }

  start() {
    this.isMeantToEnd = false;
    this.ready = this.boot();
  }

  async end(signal) {
    await this.ready;
    this.isMeantToEnd = true;
    const ended = await this.process.stop(signal);
    this.url = null;
    return ended;
  }

  private async boot() {
    const { options, signal, logs, deaths } = this.fleet;
    for (let tries = 1; !signal.aborted; tries += 1) {
      const process = (this.process = startAssay(
        ['serve', '--only', this.app, '--port', '0'],
        options,
      ));
      logs.push({ app: this.app, output: process.output });
      const ready = await process.printed(READY).catch((error) => {
        if (tries === MAX_TRIES) {
          throw error;
        }
      });
      if (ready) {
        this.url = ready[1] ?? null;
        void process.ended.then(
          ({ stderr }) => this.isMeantToEnd || deaths.push(`${this.app}: ${stderr.slice(-2000)}`),
        );
        return;
      }
      await delay(500);
    }
  }
}

/**
 * Two replicas of each app, as processes of the built command. They start together on an empty
 * database.
 */
export async function startFleet(options, signal) {
  const shared = { options, signal, logs: [], deaths: [] };
  const replicas = [...APPS, ...APPS].map((app) => new Replica(app, shared));
  const ready = () => Promise.all(replicas.map((replica) => replica.ready));
  await ready();
  return {
    logs: shared.logs,
    /** The processes that ended without being told to. */
    deaths: shared.deaths,
    ready,
    of: (app) => replicas.filter((replica) => replica.app === app),
    kill: () => Promise.all(replicas.map((replica) => replica.process.stop('SIGKILL'))),
  };
}
