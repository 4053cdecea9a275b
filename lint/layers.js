/**
 * The libs that each lib may import. A lib may name only those above it here, so the table reads
 * from the lowest layer to the highest. Apps may import any lib.
 */
export const LIB_IMPORTS = {
  // Plain values, and helpers that know nothing of checks.
  text: [],
  time: ['text'],
  sql: ['text'],
  results: ['text'],
  'yaml-file': ['text'],
  delivery: ['text'],
  embedded: ['text'],
  settings: ['time', 'yaml-file'],

  // What a check is.
  anomaly: ['time'],
  measures: ['results', 'sql', 'text', 'time'],
  conditions: ['anomaly', 'results', 'sql', 'text', 'time'],
  model: ['conditions', 'measures', 'results', 'sql', 'time'],

  // The outside world, and the configuration that says how to reach it.
  'data-files': ['sql', 'text', 'time'],
  sources: ['data-files', 'settings', 'sql', 'text', 'time', 'yaml-file'],
  channels: ['delivery', 'settings', 'text', 'yaml-file'],
  bus: ['settings', 'text'],
  config: ['channels', 'settings', 'sources', 'text', 'time', 'yaml-file'],
  lineage: ['config', 'delivery', 'measures', 'model', 'results', 'sources'],

  // Running checks and judging their results.
  engine: ['conditions', 'measures', 'model', 'results', 'sources', 'sql', 'text', 'time'],
  alerts: ['channels', 'conditions', 'model', 'results', 'text'],
  records: [
    'conditions',
    'measures',
    'model',
    'results',
    'settings',
    'sql',
    'text',
    'time',
    'yaml-file',
  ],
  streams: [
    'alerts',
    'config',
    'data-files',
    'engine',
    'measures',
    'model',
    'records',
    'results',
    'sources',
    'sql',
    'text',
    'time',
  ],

  // Reading and writing checks.
  formats: ['measures', 'results', 'sources', 'sql', 'text', 'time', 'yaml-file'],
  dsl: [
    'anomaly',
    'channels',
    'conditions',
    'config',
    'formats',
    'measures',
    'model',
    'records',
    'results',
    'settings',
    'sources',
    'sql',
    'text',
    'time',
    'yaml-file',
  ],
  quality: [
    'conditions',
    'config',
    'dsl',
    'measures',
    'model',
    'results',
    'sources',
    'sql',
    'time',
    'yaml-file',
  ],
  suggest: [
    'anomaly',
    'config',
    'dsl',
    'engine',
    'measures',
    'model',
    'results',
    'sources',
    'sql',
    'text',
    'time',
  ],

  // The server.
  store: ['alerts', 'conditions', 'model', 'results', 'settings', 'text', 'time'],
  service: ['bus', 'channels', 'config', 'results', 'store', 'text', 'time'],

  sdk: [],
};

/** Libs that a lib may take types from, but may not load. */
export const TYPE_IMPORTS = {
  // The store saves what these libs make, but must run none of their code.
  store: ['channels', 'engine', 'quality', 'sql', 'streams', 'yaml-file'],
  // Users' programs load the SDK, and should load nothing else with it.
  sdk: ['results'],
};
