import { Buffer } from 'node:buffer';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { createRequire } from 'node:module';
import process from 'node:process';
import { text } from 'node:stream/consumers';
import { URL } from 'node:url';

// ClickHouse's HTTP interface, as far as its client needs it, in front of chdb. The engine itself
// applies the settings and runs the SQL. It does not notice a closed connection, like a server
// behind a proxy.

const { chdb, path, port, tlsPort, cert, key, password } = JSON.parse(process.argv[2]);
const { Session } = createRequire(import.meta.url)(chdb);

/** Each user's profile. */
const USERS = {
  tester: 'readonly = 0',
  reader: 'readonly = 2',
  locked: 'readonly = 1',
  unusual: `join_use_nulls = 1, prefer_column_name_to_alias = 1, aggregate_functions_null_for_empty = 1,
    cast_keep_nullable = 1, transform_null_in = 1, join_default_strictness = 'ANY', enable_positional_arguments = 0`,
};

const literal = (value) => `'${value.replace(/[\\']/g, '\\$&')}'`;

/**
 * The engine runs everything as one user, whose rights can be given only in a file. So the
 * databases `policies` and `grants` are kept for the tests of row policies and of column grants.
 */
const RIGHTS = `<clickhouse>
  <profiles><default/></profiles>
  <users><default>
    <password/><profile>default</profile>
    <databases><policies>
      <merged><filter>n != 0</filter></merged><memory><filter>n != 0</filter></memory><open><filter>1</filter></open>
    </policies></databases>
    <grants>
      <query>GRANT ALL ON *.*</query>
      <query>REVOKE ALL ON grants.*</query>
      <query>GRANT CREATE ON grants.*</query>
      <query>GRANT SELECT(id, email) ON grants.unlisted</query>
      <query>GRANT SELECT(id, email), SHOW COLUMNS ON grants.listed</query>
    </grants>
  </default></users>
</clickhouse>`;
writeFileSync(`${path}-users.xml`, RIGHTS);
writeFileSync(
  `${path}-config.xml`,
  `<clickhouse><users_config>${path}-users.xml</users_config></clickhouse>`,
);

// The engine stops when its last session closes.
const first = new Session(path, { connectionArgs: [`--config-file=${path}-config.xml`] });
process.on('exit', () => first.close());

async function answer(request, response) {
  const {
    database,
    query_id: id,
    default_format: format = 'TSV',
    ...settings
  } = Object.fromEntries(new URL(request.url, 'http://localhost').searchParams);
  const [user, given] = Buffer.from(request.headers.authorization?.split(' ')[1] ?? '', 'base64')
    .toString()
    .split(':');
  // Only the server gives a query the id that its client chose, so here the id is a comment among
  // its settings.
  const sql = (await text(request)).replace(
    /^KILL QUERY WHERE query_id/,
    "KILL QUERY WHERE Settings['log_comment']",
  );
  const session = new Session(path);
  try {
    if (!(user in USERS) || given !== password) {
      throw new Error(
        `Code: 516. DB::Exception: ${user}: Authentication failed. (AUTHENTICATION_FAILED)`,
      );
    }
    if (database) {
      session.query(`USE \`${database}\``);
    }
    session.query(`SET log_comment = ${literal(id ?? '')}, ${USERS[user]}`);
    const changes = Object.entries(settings).map(([name, value]) => `${name} = ${literal(value)}`);
    if (changes.length > 0) {
      session.query(`SET ${changes.join(', ')}`);
    }
    response.end((await session.queryAsync(sql, { format })).bytes());
  } catch (error) {
    response.writeHead(500).end(error.message.slice(error.message.lastIndexOf('Code: ')));
  } finally {
    session.close();
  }
}

const secure = https.createServer({ cert: readFileSync(cert), key: readFileSync(key) }, answer);
http.createServer(answer).listen(port, '127.0.0.1', () => {
  secure.listen(tlsPort, '127.0.0.1', () => process.stderr.write('ready\n'));
});
