import * as entry from './entry.js';

const { typed } = entry;

const shape = (type, a, b) => ({
  type,
  values: [a, a, b].map((wkt) => `ST_GeomFromText('${wkt}')`),
  listed: a,
});

export const TYPES = [
  ...[
    'tinyint',
    'smallint',
    'mediumint',
    'int',
    'bigint',
    'bigint unsigned',
    'int(5) zerofill',
    'bit(8)',
  ].map(entry.integer),
  {
    type: 'year',
    values: ['1999', '1999', '2025'],
    listed: '1999',
    numbers: [1999, 2025],
    shown: '2025',
  },
  entry.decimal('decimal(10, 2)'),
  ...['float', 'double'].map(entry.float),
  ...['boolean', 'bit(1)'].map((type) => ({
    type,
    values: ['0', 'FALSE', '1'],
    listed: 'no',
    numbers: [0, 1],
    shown: 'true',
    isFlag: true,
  })),
  ...[
    'char(5)',
    'varchar(5)',
    'tinytext',
    'text',
    'mediumtext',
    'longtext',
    'varchar(5) CHARACTER SET latin1',
  ].map((type) => entry.text(type)),
  ...['enum', 'set'].map((type) => entry.text(`${type}('Ab', 'ab') COLLATE utf8mb4_bin`)),
  entry.json('json'),
  entry.date('date'),
  ...['datetime', 'datetime(3)', 'timestamp NULL'].map(entry.timestamp),
  entry.time('time', { shown: '10:30:00' }),
  entry.time('time(3)'),
  typed('time', ['-01:00:00', '-1:00', '100:00:00'], '-1 hour', {
    numbers: [-3600, 360_000],
    bound: '00:00',
  }),
  entry.uuid('uuid'),
  entry.ipv4('inet4'),
  entry.ipv6('inet6'),
  ...['binary(3)', 'varbinary(5)', 'tinyblob', 'blob', 'mediumblob', 'longblob'].map(entry.binary),
  ...['geometry', 'point'].map((type) => shape(type, 'POINT(0 0)', 'POINT(0 1)')),
  shape('linestring', 'LINESTRING(0 0,1 1)', 'LINESTRING(0 0,2 2)'),
  shape('polygon', 'POLYGON((0 0,1 1,1 0,0 0))', 'POLYGON((0 0,2 2,2 0,0 0))'),
  shape('multipoint', 'MULTIPOINT(0 0)', 'MULTIPOINT(0 1)'),
  shape('multilinestring', 'MULTILINESTRING((0 0,1 1))', 'MULTILINESTRING((0 0,2 2))'),
  shape('multipolygon', 'MULTIPOLYGON(((0 0,1 1,1 0,0 0)))', 'MULTIPOLYGON(((0 0,2 2,2 0,0 0)))'),
  shape('geometrycollection', 'GEOMETRYCOLLECTION(POINT(0 0))', 'GEOMETRYCOLLECTION(POINT(0 1))'),
];
