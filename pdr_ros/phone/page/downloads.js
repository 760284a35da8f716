// The page fetches a file itself, since a phone's download manager may refuse the certificate.

class Downloads {
  constructor(query) {
    this.query = query;
    this.buttons = document.querySelectorAll("[data-file]");
    for (const button of this.buttons) button.onclick = () => this.save(button.dataset.file);
  }

  show(files) {
    element("last-choice").hidden = !files?.last;
    if (!files?.last) element("last").checked = false;
    const available = files?.[element("last").checked ? "last" : "walk"] ?? [];
    for (const button of this.buttons) button.disabled = this.busy || !available.includes(button.dataset.file);
  }

  async save(name) {
    this.busy = true;
    warn("download", "");
    try {
      const answer = await fetch(`/export/${name}${this.query}${element("last").checked ? "&walk=last" : ""}`);
      if (!answer.ok) return mention("download", await answer.text());
      const href = URL.createObjectURL(await answer.blob());
      const [, download] = answer.headers.get("Content-Disposition").split('"');
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch {
      mention("download", "The download was interrupted. The bridge still has the walk, so try again.");
    } finally {
      this.busy = false;
    }
  }
}
