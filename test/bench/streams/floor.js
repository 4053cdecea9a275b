import { createReadStream } from 'node:fs';
import process from 'node:process';

// The least that any reader of the file must do. Splitting pieces by hand is quicker than readline.
let rest = '';
let count = 0;
for await (const piece of createReadStream(process.argv[2], { encoding: 'utf8' })) {
  const lines = (rest + piece).split('\n');
  rest = lines.pop();
  for (const line of lines) {
    if (JSON.parse(line).sensor_id) {
      count += 1;
    }
  }
}
process.stdout.write(`${count}\n`);
