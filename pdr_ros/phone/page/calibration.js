// The guided calibration. The bridge keeps its state, so a reload or the pocket lock loses nothing.

class Calibration {
  // prepare(withGps) switches on what is needed, straight from the tap.
  constructor(send, prepare) {
    const begin = (order) => {
      prepare(order.move === "gps");
      send({ calibrate: order });
    };
    element("ways").onsubmit = (event) => {
      event.preventDefault();
      begin({ move: "distance", distance_m: element("metres").valueAsNumber });
    };
    element("by-gps").onclick = () => begin({ move: "gps" });
    element("arrived").onclick = () => send({ calibrate: { move: "arrived" } });
    element("end-calibration").onclick = () => send({ calibrate: { move: "close" } });
    element("leave-calibration").onclick = () => {
      if (!this.underWay) send({ calibrate: { move: "close" } });
      showPanel("home");
    };
  }

  show({ stage, text = "", progress, learned = "" } = {}) {
    const finished = this.underWay && (stage === "done" || stage === "failed");
    if (finished && !element("home").hidden) showPanel("calibrating");
    this.underWay = ["distance", "gps", "working"].includes(stage);
    setText("guidance", text);
    element("guidance").dataset.stage = stage;
    setBadge("learned", this.underWay ? "" : learned);
    setText("calibrate", this.underWay ? "Calibrating" : "Calibrate");
    element("calibrate").classList.toggle("active", this.underWay);
    element("ways").hidden = this.underWay || stage === "done";
    element("arrived").hidden = stage !== "distance";
    element("end-calibration").hidden = !this.underWay;
    element("progress").hidden = stage !== "gps";
    element("progress").value = progress ?? 0;
  }
}
