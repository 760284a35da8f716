// One session's motion events and GPS fixes, kept until the bridge has confirmed them.

const MAX_KEPT = 36000; // ten minutes at 60 Hz
const MAX_SENT = 1200;
const MAX_FIXES = 600;

function randomId() {
  return crypto.getRandomValues(new Uint32Array(2)).join("-");
}

class Backlog {
  constructor(saved) {
    Object.assign(this, { session: randomId(), first: 0, samples: [], fixes: [] }, saved);
  }

  addSample(row) {
    this.samples.push(row);
    if (this.samples.length > MAX_KEPT) this.forget(this.first + MAX_SENT);
  }

  addFix(fix) {
    this.fixes = [...this.fixes.slice(-MAX_FIXES), fix];
  }

  // The oldest unconfirmed data.
  batch() {
    const { session, first, samples } = this;
    const latest = samples[samples.length - 1][0];
    const until = samples[MAX_SENT]?.[0] ?? Infinity; // a fix far ahead of its samples would be dropped
    const fixes = this.fixes.filter(({ time }) => time < until);
    return { session, first, latest, samples: samples.slice(0, MAX_SENT), fixes };
  }

  confirm(batch) {
    if (batch.session !== this.session) return;
    this.forget(batch.first + batch.samples.length);
    this.fixes = this.fixes.filter((fix) => !batch.fixes.includes(fix));
  }

  forget(upTo) {
    this.first += this.samples.splice(0, Math.max(0, upTo - this.first)).length;
  }
}
