/** Usage: npm run faults -- [COUNT] [FIRST_SEED] */
import { simulateFaults } from './simulation.ts';

const [count = 10_000, first = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(count) || !Number.isInteger(first) || count < 1) {
  console.error('Usage: npm run faults -- [COUNT] [FIRST_SEED]');
  process.exit(2);
}

let failures = 0;
let commits = 0;
for (let done = 1; done <= count; done++) {
  try {
    commits += (await simulateFaults(first + done - 1)).commits.length;
  } catch (error) {
    failures++;
    console.error(count === 1 ? error : error.message.split('\n')[0]);
  }
  if (done % 500 === 0 || done === count) console.log(`${done} seeds, ${commits} commits, ${failures} failed`);
}
// A run that failed may have left timers behind.
process.exit(failures > 0 ? 1 : 0);
