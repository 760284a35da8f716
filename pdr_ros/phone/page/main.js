// Sends what the sensors gathered and shows what comes back. Text goes in by textContent alone.

const CARRY_NAMES = {
  hand: "In the hand",
  landscape: "Sideways",
  call: "At the ear",
  pocket: "In a pocket",
  swing: "Swinging arm",
  body: "On the body",
};

const element = (id) => document.getElementById(id);
const ownWarnings = new Map();
const link = new Link(new URLSearchParams(location.search).get("token"));
const map = new TrackMap(element("map"), element("scale"));
const sensors = new Sensors(warn);
let view = { warnings: [], rate_hz: 0 };
let connected = false;
let resetWanted = false;

function warn(topic, text) {
  if (text) ownWarnings.set(topic, text);
  else ownWarnings.delete(topic);
}

function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function status() {
  if (!connected) return ["Reconnecting", "trouble"];
  if (sensors.running) return ["Tracking", "live"];
  return view.rate_hz > 0 ? ["Watching", "live"] : ["Ready", "idle"];
}

function renderWarnings() {
  const own = [...ownWarnings.values()].map((text) => ({ text, level: "warning" }));
  const warnings = [...own, ...(connected ? view.warnings : [])];
  const list = element("warnings");
  if (list.textContent === warnings.map(({ text }) => text).join("")) return;
  list.replaceChildren(
    ...warnings.map(({ text, level }) =>
      Object.assign(document.createElement("li"), { textContent: text, className: level }),
    ),
  );
}

function render() {
  const [text, tone] = status();
  const canSense = view.source === "browser";
  const handheld = canSense && navigator.maxTouchPoints > 0;
  const hint = handheld && !sensors.running ? "Tap Start and walk." : "Waiting for the first steps.";
  setText("status", text);
  element("status").dataset.tone = tone;
  setText("hint", view.steps ? "" : hint);
  setText("steps", String(view.steps ?? 0));
  setText("distance", (view.distance_m ?? 0).toFixed(1));
  setText("carry", CARRY_NAMES[view.carry] ?? "–");
  setText("rate", view.rate_hz.toFixed(0));
  if (!element("start").matches(".asking")) setText("start", sensors.running ? "Stop" : "Start");
  element("start").hidden = !canSense;
  element("start").classList.toggle("primary", handheld);
  element("gps-choice").hidden = !handheld;
  sensors.useGps(sensors.running && element("gps").checked);
  renderWarnings();
}

// A phone in a pocket touches its own screen, so what ends a walk takes a second tap.
function confirmed(button) {
  const asking = button.classList.toggle("asking");
  const restore = () => {
    button.classList.remove("asking");
    button.textContent = button.dataset.label;
  };
  clearTimeout(button.timer);
  if (asking) {
    button.dataset.label = button.textContent;
    button.textContent = "Tap again";
    button.timer = setTimeout(restore, 3000);
  } else {
    restore();
  }
  return !asking;
}

element("start").onclick = async ({ target }) => {
  warn("refusal", "");
  if (!sensors.running) await sensors.start();
  else if (confirmed(target)) sensors.stop();
  render();
};

element("reset").onclick = ({ target }) => {
  if (confirmed(target)) resetWanted = true;
};

async function exchange() {
  const batch = sensors.batch();
  const reset = resetWanted;
  resetWanted = false;
  const reply = await link.exchange({ batch, reset, track_version: view.track_version });
  if (reply.refusal) {
    sensors.abandon();
    warn("refusal", reply.refusal);
  } else if (batch && !reply.busy) {
    sensors.confirm(batch);
  }
  view = reply.view ?? view;
  if (reply.view?.track) map.show(reply.view.track);
}

async function run() {
  for (let pause = 0; ; await new Promise((resume) => setTimeout(resume, pause))) {
    try {
      await exchange();
      connected = true;
      warn("link", "");
      pause = sensors.running || sensors.samples.length ? 100 : 300;
    } catch (error) {
      connected = false;
      const kept = sensors.running ? " Keep walking: nothing is lost." : "";
      const expired = "This link is out of date. Scan the code that the bridge shows now.";
      warn("link", error.status === 401 ? expired : `The bridge does not answer.${kept}`);
      pause = Math.min(2 * pause + 100, 3000);
    }
    render();
  }
}

run();
