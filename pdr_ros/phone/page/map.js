// The track, fitted to the canvas, over a grid whose squares are as long as the scale bar.

class TrackMap {
  constructor(canvas, scaleBar) {
    this.canvas = canvas;
    this.scaleBar = scaleBar;
    this.points = [];
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  show(points) {
    this.points = points;
    this.draw();
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height) return;
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);

    const points = this.points.length ? this.points : [[0, 0]];
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right] = [Math.min(...xs), Math.max(...xs)];
    const [bottom, top] = [Math.min(...ys), Math.max(...ys)];
    const perMetre = Math.min(
      (0.78 * width) / Math.max(right - left, 8),
      (0.76 * height) / Math.max(top - bottom, 8),
    );
    const place = ([x, y]) => [
      width / 2 + (x - (left + right) / 2) * perMetre,
      height / 2 - (y - (bottom + top) / 2) * perMetre,
    ];

    const decade = 10 ** Math.floor(Math.log10(44 / perMetre));
    const metres = [1, 2, 5, 10].map((n) => n * decade).find((m) => m * perMetre >= 43);
    this.scaleBar.style.width = `${metres * perMetre}px`;
    this.scaleBar.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    this.drawGrid(pen, place([0, 0]), metres * perMetre, width, height);
    this.drawTrack(pen, points.map(place));
  }

  drawGrid(pen, [x0, y0], gap, width, height) {
    pen.beginPath();
    for (let x = x0 % gap; x < width; x += gap) pen.rect(x, 0, 1, height);
    for (let y = y0 % gap; y < height; y += gap) pen.rect(0, y, width, 1);
    pen.fillStyle = "#1e293c";
    pen.fill();
  }

  drawTrack(pen, spots) {
    pen.lineCap = pen.lineJoin = "round";
    pen.lineWidth = 4;
    for (let i = 1; i < spots.length; i++) {
      const recency = i / spots.length;
      pen.strokeStyle = `hsl(${228 - 66 * recency} ${90 - 18 * recency}% ${68 - 12 * recency}%)`;
      pen.beginPath();
      pen.moveTo(...spots[i - 1]);
      pen.lineTo(...spots[i]);
      pen.stroke();
    }
    const disc = (spot, radius, colour) => {
      pen.beginPath();
      pen.arc(...spot, radius, 0, 2 * Math.PI);
      pen.fillStyle = colour;
      pen.fill();
    };
    disc(spots[0], 7, "#6481f7");
    disc(spots[0], 3.5, "#151d2c");
    if (spots.length < 2) return;

    const [before, here] = spots.slice(-2);
    disc(here, 22, "#3ee0b026");
    disc(here, 12, "#3ee0b0");
    pen.translate(...here);
    pen.rotate(Math.atan2(here[1] - before[1], here[0] - before[0]));
    pen.fillStyle = "#04231a";
    pen.fill(new Path2D("M7 0L-5 5.5L-2.5 0L-5 -5.5Z"));
  }
}
