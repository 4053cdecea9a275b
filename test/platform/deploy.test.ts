import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { JetStreamBus } from '#libs/bus';
import { findNatsServer } from '#libs/embedded';
import { MonitoringServer } from '#libs/service';
import { APPS, DEFAULT_PORT } from '../../apps/cli/src/options.js';
import { assayProgram } from '../../apps/cli/src/program.js';
import { imageSettings } from '../support/dockerfile.js';
import { lacksNats } from '../support/nats.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { reservePort } from '../support/ports.js';
import { launch, ROOT } from '../support/processes.js';
import { loadProject, tempFolder } from '../support/project.js';

const read = (path) => readFileSync(join(ROOT, 'deploy', path), 'utf8');
const image = imageSettings();
const compose = parse(read('compose.yaml'), { merge: true });
const kustomization = parse(read('kubernetes/kustomization.yaml'));
const objects = kustomization.resources
  .flatMap((file) => parseAllDocuments(read(`kubernetes/${file}`), { merge: true }))
  .flatMap((document) => document.toJS().items ?? document.toJS());
const ofKind = (...kinds) => objects.filter(({ kind }) => kinds.includes(kind));
const containerOf = (workload) => workload.spec.template.spec.containers[0];

/** As the real command line reads them. */
function optionsOf(words) {
  let options;
  const program = assayProgram();
  program.commands
    .find((command) => command.name() === 'serve')
    .action((given) => void (options = given));
  program.parse(words, { from: 'user' });
  return options;
}

it('starts every app, by flags and variables that the command has', () => {
  const inCompose = Object.values(compose.services).filter((service) =>
    service.image.startsWith('assay:'),
  );
  for (const commands of [
    inCompose.map(({ command }) => command),
    ofKind('Deployment').map((app) => containerOf(app).args),
  ]) {
    expect(commands.flatMap((words) => optionsOf(words).only).sort()).toEqual(APPS.toSorted());
    expect(new Set(commands.map((words) => optionsOf(words).host))).toEqual(new Set(['0.0.0.0']));
  }
  const serve = assayProgram().commands.find((command) => command.name() === 'serve');
  expect(serve.options.map((option) => option.envVar)).toEqual(
    expect.arrayContaining(Object.keys(image.env).filter((name) => name.startsWith('ASSAY_'))),
  );
  expect(image.ports).toEqual([DEFAULT_PORT, Number(image.env.ASSAY_MONITOR_PORT)]);
  expect(compose.services.api.ports).toEqual([`127.0.0.1:${DEFAULT_PORT}:${DEFAULT_PORT}`]);
});

describe('the Kubernetes manifests', () => {
  it('refer only to names and ports that exist', () => {
    const workloads = ofKind('Deployment', 'StatefulSet');
    const selected = (labels) =>
      workloads.filter(({ spec }) => spec.template.metadata.labels.app === labels.app);
    for (const workload of workloads) {
      const { selector, template, volumeClaimTemplates = [] } = workload.spec;
      expect(selected(selector.matchLabels)).toEqual([workload]);
      const volumes = [
        ...template.spec.volumes,
        ...volumeClaimTemplates.map((claim) => claim.metadata),
      ];
      expect(containerOf(workload).volumeMounts.map(({ name }) => name)).toEqual(
        volumes.map(({ name }) => name),
      );
      for (const { configMap } of volumes.filter((volume) => volume.configMap)) {
        expect(kustomization.configMapGenerator.map(({ name }) => name)).toContain(configMap.name);
      }
    }
    for (const { spec } of ofKind('Service')) {
      const { ports } = containerOf(selected(spec.selector)[0]);
      for (const { port, targetPort } of spec.ports) {
        expect(ports).toContainEqual({ name: targetPort, containerPort: port });
      }
    }
    for (const { spec } of ofKind('PodDisruptionBudget')) {
      expect(selected(spec.selector.matchLabels)).toHaveLength(1);
    }
    for (const file of kustomization.configMapGenerator.flatMap(({ files }) => files)) {
      expect(existsSync(join(ROOT, 'deploy/kubernetes', file)), file).toBe(true);
    }
  });

  it('probe what Assay serves: a starting pod is live, and not ready', async () => {
    const monitor = new MonitoringServer(false);
    const port = await monitor.listen('127.0.0.1', 0);
    onTestFinished(() => monitor.close());
    for (const { livenessProbe, readinessProbe, ports, volumeMounts } of ofKind('Deployment').map(
      containerOf,
    )) {
      const status = async ({ httpGet }) => {
        expect(ports).toContainEqual({
          name: httpGet.port,
          containerPort: Number(image.env.ASSAY_MONITOR_PORT),
        });
        return (await fetch(`http://127.0.0.1:${port}${httpGet.path}`)).status;
      };
      expect([await status(livenessProbe), await status(readinessProbe)]).toEqual([200, 503]);
      expect(volumeMounts).toContainEqual({ name: 'config', mountPath: image.workdir });
    }
  });

  it('hold a project that loads', async () => {
    const { volumeMounts } = containerOf(ofKind('Deployment')[0]);
    const { mountPath } = volumeMounts.find(({ name }) => name === 'checks');
    const { checks, problems } = await loadProject({
      'assay.yml': read('kubernetes/project/assay.yml').replace(
        `checks: ${mountPath}\n`,
        'checks: mounted\n',
      ),
      'mounted/orders.yml': read('kubernetes/project/orders.yml'),
    });
    expect(problems).toEqual([]);
    expect(checks).toHaveLength(1);
  });

  it('scale the executors by the tables that have work', async () => {
    const [{ spec }] = ofKind('ScaledObject');
    const target = ofKind('Deployment').find(
      ({ metadata }) => metadata.name === spec.scaleTargetRef.name,
    );
    expect(optionsOf(containerOf(target).args).only).toEqual(['executor']);

    const checks = {
      a: noNegatives(),
      b: noNegatives(),
      c: noNegatives({ query: { data_source_id: 'w.other' } }),
    };
    const { api, database } = await startPlatform({
      checks,
      apps: ['scheduler', 'api'],
      inProcess: true,
    });
    const depth = async () =>
      Number((await database.query(spec.triggers[0].metadata.query))[0].count);
    expect(await depth()).toBe(0);
    for (const name of Object.keys(checks)) {
      await api.dispatch({ check_ids: [name] });
    }
    expect(await depth()).toBe(2);
  });

  it.skipIf(lacksNats)("form a NATS cluster that takes the apps' URL", async () => {
    const [{ metadata, spec }] = ofKind('StatefulSet');
    const { env, readinessProbe, livenessProbe, ports } = spec.template.spec.containers[0];
    const nodes = [];
    for (let index = 0; index < spec.replicas; index += 1) {
      const node = { name: `${metadata.name}-${index}` };
      for (const { containerPort } of ports) {
        node[containerPort] = `127.0.0.1:${await reservePort()}`;
      }
      nodes.push(node);
    }
    // One that nats-server would misread as a number.
    const password = '12e4abcdef';
    const onLoopback = (text) =>
      text
        .replaceAll('$(NATS_PASSWORD)', password)
        .replace(
          new RegExp(`${metadata.name}-(\\d)\\.${spec.serviceName}:(\\d+)`, 'g'),
          (_, index, port) => nodes[index][port],
        );

    for (const node of nodes) {
      const settings = read('kubernetes/nats.conf').replace(
        /0\.0\.0\.0:(\d+)/g,
        (_, port) => node[port],
      );
      const cwd = await tempFolder({ 'nats.conf': settings.replace('"/data"', '"data"') });
      const values = env
        .filter(({ value }) => value)
        .map(({ name, value }) => [name, onLoopback(value)]);
      const options = { cwd, env: { ...Object.fromEntries(values), POD_NAME: node.name } };
      await launch(findNatsServer(), ['--config', 'nats.conf'], options).printed(/Server is ready/);
    }
    const answers = ({ httpGet }) => {
      const { containerPort } = ports.find(({ name }) => name === httpGet.port);
      return Promise.all(
        nodes.map(
          async (node) => (await fetch(`http://${node[containerPort]}${httpGet.path}`)).status,
        ),
      );
    };
    expect(await answers(livenessProbe)).toEqual([200, 200, 200]);
    await expect.poll(() => answers(readinessProbe)).toEqual([200, 200, 200]);

    const url = onLoopback(
      containerOf(ofKind('Deployment')[0]).env.find(({ name }) => name === 'ASSAY_NATS_URL').value,
    );
    const connect = (to) =>
      JetStreamBus.connect(to, '0b6f3c1e').then((bus) => bus.close().then(() => 'connected'));
    await expect.poll(() => connect(url)).toBe('connected');
    await expect(connect(url.replace(password, 'wrong'))).rejects.toThrow(
      'Authorization Violation',
    );
  });
});
