// One request and its reply at a time, over a WebSocket or else by POST: Safari on iOS refuses
// WebSockets to a self-signed server even after its user has accepted the certificate.

const REPLY_TIMEOUT_MS = 5000;

class Link {
  constructor(token) {
    this.query = `?token=${encodeURIComponent(token)}`;
    this.socket = null;
    this.nextTry = 0;
  }

  async exchange(message) {
    this.openSocket();
    const text = JSON.stringify(message);
    return this.socket?.readyState === WebSocket.OPEN ? this.bySocket(text) : this.byPost(text);
  }

  openSocket() {
    if (this.socket?.readyState <= WebSocket.OPEN || performance.now() < this.nextTry) return;
    this.nextTry = performance.now() + 10000;
    try {
      this.socket = new WebSocket(`${location.origin.replace("http", "ws")}/ws${this.query}`);
    } catch {
      this.socket = null; // a browser may forbid it outright
    }
  }

  bySocket(text) {
    const socket = this.socket;
    return new Promise((resolve, reject) => {
      const fail = () => {
        socket.close();
        reject(new Error("no reply"));
      };
      const timer = setTimeout(fail, REPLY_TIMEOUT_MS);
      socket.onclose = fail;
      socket.onmessage = (event) => {
        clearTimeout(timer);
        resolve(JSON.parse(event.data));
      };
      socket.send(text);
    });
  }

  async byPost(body) {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), REPLY_TIMEOUT_MS);
    try {
      const answer = await fetch(`/exchange${this.query}`, { method: "POST", body, signal: abort.signal });
      if (!answer.ok) throw Object.assign(new Error("refused"), { status: answer.status });
      return await answer.json();
    } finally {
      clearTimeout(timer);
    }
  }
}
