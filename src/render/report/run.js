// What a run does to an event structure, to the state machines and to the queues. Nothing here touches the page.

/**
 * What `model.rs` writes.
 * @typedef {[sender: string, receiver: string, sign: string, message: string]} Communication
 *   A local action has the sign `@`, and its participant as both sender and receiver.
 * @typedef {object} Prime
 * @property {number} event
 * @property {string} label
 * @property {number[]} causes
 * @property {[start: number, end: number][]} spans
 * @property {boolean} cut
 * @property {number | "start" | null} repeats
 * @property {Communication | null} step
 * @typedef {{ primes: Prime[], choices: number[][] }} Side
 * @typedef {{ name: string, states: string[], idle: number[], transitions: { from: number, label: string, to: number }[] }} Machine
 * @typedef {{ sides: Side[], machines: Machine[] }} Model
 */

/**
 * A run on one side. Its `configuration` is what has `fired`, until an event repeats a state: from then on it is another
 * history that leads to the same state. A side that lacks a step of the run stays where it was, and `isBehind`.
 * @typedef {{ fired: number[], configuration: number[], isBehind: boolean }} Progress
 * @typedef {"excluded" | "waiting" | "repeated" | "fired" | "enabled"} State
 */

/** @type {Progress} */
const START = { fired: [], configuration: [], isBehind: false };

/**
 * What each prime is in a configuration. Causes come before their effects.
 * @param {Side} side
 * @param {number[]} configuration
 */
function statesIn({ primes, choices }, configuration) {
  const past = new Set(configuration);
  const beaten = new Set(choices.filter((choice) => choice.some((prime) => past.has(prime))).flat());
  /** @type {State[]} */
  const states = [];
  primes.forEach(({ causes }, prime) => {
    if (past.has(prime)) states.push("fired");
    else if (beaten.has(prime) || causes.some((cause) => states[cause] === "excluded")) states.push("excluded");
    else states.push(causes.every((cause) => past.has(cause)) ? "enabled" : "waiting");
  });
  return states;
}

/**
 * What each prime is to the reader: what lies ahead follows from the configuration, and what lies behind from the run.
 * Of a history that only stands in for the run, the last events are `repeated`, and the others are ruled out.
 * @param {Side} side
 * @param {Progress} progress
 * @returns {State[]}
 */
function statesAfter(side, { fired, configuration, isBehind }) {
  const happened = new Set(fired);
  const standIns = configuration.filter((prime) => !happened.has(prime));
  const earlier = new Set(standIns.flatMap((prime) => side.primes[prime].causes));
  return statesIn(side, configuration).map((state, prime) => {
    if (state === "enabled" || state === "waiting") return isBehind ? "waiting" : state;
    if (happened.has(prime)) return "fired";
    return state === "fired" && !earlier.has(prime) ? "repeated" : "excluded";
  });
}

/**
 * The progress of each side once `prime` has fired on the side `chosen`, and its like on the other.
 * @param {Side[]} sides
 * @param {Progress[]} before
 * @param {number} chosen
 * @param {number} prime
 * @returns {Progress[]}
 */
function advance(sides, before, chosen, prime) {
  return sides.map((side, index) => {
    const { fired, configuration, isBehind } = before[index];
    const own = index === chosen ? prime : enabledLike(side, configuration, sides[chosen].primes[prime]);
    if (isBehind || own === undefined) return { fired, configuration, isBehind: true };
    return { fired: [...fired, own], configuration: extended(side, configuration, own), isBehind };
  });
}

/**
 * The enabled prime that does what `model` does. In a protocol its label tells; in a net, its source.
 * @param {Side} side
 * @param {number[]} configuration
 * @param {Prime} model
 * @returns {number | undefined}
 */
function enabledLike(side, configuration, model) {
  const states = statesIn(side, configuration);
  const alike = [...side.primes.keys()].filter((prime) => side.primes[prime].label === model.label && states[prime] === "enabled");
  return alike.find((prime) => `${side.primes[prime].spans}` === `${model.spans}`) ?? alike[0];
}

/**
 * A configuration with `prime` added. If that repeats a state, its history gives way to the one that it repeats.
 * @param {Side} side
 * @param {number[]} configuration
 * @param {number | undefined} prime
 * @returns {number[]}
 */
function extended(side, configuration, prime) {
  if (prime === undefined) return configuration;
  const { repeats } = side.primes[prime];
  if (repeats === null) return [...configuration, prime];
  const own = new Set(historyOf(side, prime));
  const concurrent = configuration.filter((other) => !own.has(other));
  const repeated = repeats === "start" ? [] : historyOf(side, repeats);
  return concurrent.reduce((done, other) => extended(side, done, enabledLike(side, done, side.primes[other])), repeated);
}

/**
 * The primes at or below `top`, causes first.
 * @param {Side} side
 * @param {number} top
 */
function historyOf({ primes }, top) {
  const found = new Set([top]);
  for (const prime of found) primes[prime].causes.forEach((cause) => found.add(cause));
  return [...found].sort((one, other) => one - other);
}

/**
 * The state of a participant's machine after `run`; undefined if it cannot follow.
 * @param {Machine} machine
 * @param {Communication[]} run
 */
function stateAfter({ name, transitions }, run) {
  /** @type {number | undefined} */
  let state = 0;
  for (const [sender, receiver, sign, message] of run) {
    const isSender = sender === name && sign !== "?";
    if (!isSender && !(receiver === name && sign !== "!")) continue;
    const action = sign === "@" ? `@${message}` : isSender ? `${receiver}!${message}` : `${sender}?${message}`;
    state = transitions.find(({ from, label }) => from === state && (label === action || label.startsWith(`${action}(`)))?.to;
  }
  return state;
}

/**
 * The queues that hold something after `run`.
 * @param {Communication[]} run
 */
function queuesAfter(run) {
  /** @type {Map<string, { sender: string, receiver: string, messages: string[] }>} */
  const queues = new Map();
  for (const [sender, receiver, sign, message] of run) {
    if (sign === "@") continue;
    const key = JSON.stringify([sender, receiver]);
    const waiting = queues.get(key)?.messages ?? [];
    queues.set(key, { sender, receiver, messages: sign === "!" ? [...waiting, message] : waiting.slice(1) });
  }
  return [...queues.values()].filter(({ messages }) => messages.length > 0);
}
