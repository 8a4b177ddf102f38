import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Clock } from "#host/sim/clock.js";
import { Inbox, Job, runTask, sleep } from "#host/sim/task.js";

test("alarms fire by time, and in the order they were set when the time is the same", () => {
  const actions = fc.array(fc.tuple(fc.nat(15), fc.option(fc.nat(10))), { maxLength: 80, size: "max" });
  const firesInOrder = (steps) => {
    const clock = new Clock();
    const fired = [];
    const alarms = Array.from({ length: 16 }, (_, id) => clock.alarm(() => fired.push([id, clock.nowNs])));
    const expected = new Map();
    for (const [id, dueNs] of steps) {
      expected.delete(id);
      if (dueNs === null) alarms[id].cancel();
      else alarms[id].at(expected.set(id, dueNs).get(id));
    }
    clock.advanceTo(10);
    assert.equal(
      fired,
      [...expected].sort((a, b) => a[1] - b[1]),
    );
  };
  fc.assert(fc.property(actions, firesInOrder), { seed: 1, numRuns: 500 });
});

test("a task resumes at the instant of its item, or of its timeout", () => {
  const clock = new Clock();
  const inbox = new Inbox();
  clock.alarm(() => inbox.put("item")).at(3e6);
  assert.equal([runTask(clock, inbox.take(10)), clock.nowMs], ["item", 3]);
  assert.equal([runTask(clock, inbox.take(10)), clock.nowMs], [undefined, 13]);
  assert.throws(() => runTask(clock, inbox.take(Number.POSITIVE_INFINITY)), /can no longer happen/);
});

test("a cancelled task runs its clean-up, which may take time", () => {
  const clock = new Clock();
  const events = [];
  function* task() {
    try {
      yield* sleep(1000);
      events.push("slept");
    } finally {
      yield* sleep(5);
      events.push(clock.nowMs);
    }
  }
  function* outer() {
    yield* task();
    events.push("carried on");
  }
  const job = new Job(clock, outer());
  clock.advance(10);
  job.cancel();
  clock.advance(2000);
  assert.equal([events, job.isDone], [[15], true]);
});

test.run();
