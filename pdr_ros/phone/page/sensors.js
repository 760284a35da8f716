// Motion events and GPS fixes, kept as the browser gave them until the bridge has confirmed them.

const MAX_KEPT = 36000; // ten minutes at 60 Hz
const MAX_SENT = 1200;

function randomId() {
  return crypto.getRandomValues(new Uint32Array(2)).join("-");
}

function deviceId() {
  try {
    localStorage.pdrDevice ||= randomId();
    return localStorage.pdrDevice;
  } catch {
    return randomId(); // storage is switched off
  }
}

class Sensors {
  constructor(warn) {
    this.warn = warn;
    this.running = false;
    this.device = deviceId();
    this.session = randomId();
    // An iPad calls itself a Macintosh. Every browser on iOS negates acceleration.
    const agent = navigator.userAgent;
    this.ios = /iPhone|iPad|iPod/.test(agent) || (/Macintosh/.test(agent) && navigator.maxTouchPoints > 1);
    this.samples = [];
    this.first = 0;
    this.fixes = [];
    this.wallOffset = Date.now() - performance.now();
    this.slept = 0;
    this.onMotion = this.onMotion.bind(this);
    document.addEventListener("visibilitychange", () => this.onVisibility());
  }

  // Call straight from a tap: iOS asks for permission only then.
  async start() {
    this.warn("motion", "");
    if (!isSecureContext) {
      this.warn("motion", "Browsers give motion data only to HTTPS pages. Start the bridge with tls:=true.");
      return;
    }
    const permission = await window.DeviceMotionEvent?.requestPermission?.().catch(() => "denied");
    if (permission === "denied") {
      this.warn("motion", "Motion access was refused. Close the browser, open the link again and allow it.");
      return;
    }
    this.running = true;
    addEventListener("devicemotion", this.onMotion);
    this.silence = setTimeout(() => {
      this.warn("motion", "This device gives no motion data. On a phone, allow motion sensors in the site settings.");
    }, 3000);
    this.keepAwake();
  }

  stop() {
    this.running = false;
    removeEventListener("devicemotion", this.onMotion);
    clearTimeout(this.silence);
    this.wakeLock?.release();
    this.warn("awake", "");
    this.warn("motion", "");
  }

  async keepAwake() {
    try {
      this.wakeLock = await navigator.wakeLock.request("screen");
      if (!this.running) this.wakeLock.release();
    } catch {
      this.warn("awake", "The screen cannot be kept on. Turn auto-lock off: tracking pauses when it locks.");
    }
  }

  onVisibility() {
    if (document.hidden) return;
    // The page's clock may stand still while the phone sleeps; the wall clock does not.
    const lost = Date.now() - performance.now() - this.wallOffset;
    this.wallOffset += lost;
    if (lost > 1000) this.slept += lost;
    if (!this.running) return;
    this.warn("hidden", "Steps taken while this page was hidden are missing.");
    setTimeout(() => this.warn("hidden", ""), 15000);
    this.keepAwake();
  }

  onMotion(event) {
    const force = event.accelerationIncludingGravity;
    const rate = event.rotationRate;
    if (force?.x == null) return;
    clearTimeout(this.silence);
    this.warn("motion", "");
    const rates = rate?.alpha == null ? [] : [rate.alpha, rate.beta, rate.gamma];
    this.samples.push([event.timeStamp + this.slept, force.x, force.y, force.z, ...rates]);
    if (this.samples.length > MAX_KEPT) this.forget(this.first + MAX_SENT);
  }

  useGps(wanted) {
    if (wanted === (this.watch !== undefined)) return;
    this.warn("gps", "");
    if (!wanted) {
      navigator.geolocation.clearWatch(this.watch);
      this.watch = undefined;
      return;
    }
    this.watch = navigator.geolocation.watchPosition(
      ({ timestamp, coords: { latitude, longitude, accuracy, altitude } }) => {
        this.warn("gps", "");
        const time = performance.now() + this.slept - Math.max(0, Date.now() - timestamp);
        this.fixes = [...this.fixes.slice(-600), { time, latitude, longitude, accuracy, altitude }];
      },
      () => this.warn("gps", "No GPS position. Allow location for this site, or go outdoors."),
      { enableHighAccuracy: true },
    );
  }

  // The oldest unconfirmed data, or nothing.
  batch() {
    if (!this.samples.length) return undefined;
    const { device, session, ios, first } = this;
    const latest = this.samples[this.samples.length - 1][0];
    return { device, session, ios, first, latest, samples: this.samples.slice(0, MAX_SENT), fixes: [...this.fixes] };
  }

  confirm(batch) {
    this.forget(batch.first + batch.samples.length);
    this.fixes = this.fixes.filter((fix) => !batch.fixes.includes(fix));
  }

  forget(upTo) {
    this.first += this.samples.splice(0, Math.max(0, upTo - this.first)).length;
  }

  // After a refusal: what was measured must not turn up later in someone else's track.
  abandon() {
    this.stop();
    this.session = randomId();
    this.samples = [];
    this.fixes = [];
    this.first = 0;
  }
}
