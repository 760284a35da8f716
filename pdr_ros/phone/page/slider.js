// A knob that one finger must lead along its whole rail, which cloth and skin in a pocket do not.

const STRAY_PX = 44;

function makeSlider(rail, onSlid) {
  const knob = rail.lastElementChild;
  let grip = null;
  let share = 0;
  const setShare = (value) => {
    share = Math.min(Math.max(value, 0), 1);
    knob.style.transform = `translateX(${share * travel()}px)`;
    knob.setAttribute("aria-valuenow", Math.round(100 * share));
  };
  const travel = () => rail.clientWidth - knob.offsetWidth - 2 * knob.offsetLeft;
  const letGo = (completed) => {
    grip = null;
    setShare(0);
    if (completed) onSlid();
  };
  ownTouches(rail);
  addEventListener("pointerdown", (event) => {
    if (grip) letGo(false); // a second touch
    else if (event.target === knob && event.isPrimary) grip = event;
  });
  addEventListener("pointermove", (event) => {
    if (event.pointerId !== grip?.pointerId) return;
    if (Math.abs(event.clientY - grip.clientY) > STRAY_PX) letGo(false);
    else setShare((event.clientX - grip.clientX) / travel());
  });
  addEventListener("pointerup", () => grip && letGo(share > 0.9));
  addEventListener("pointercancel", () => grip && letGo(false));
  knob.onkeydown = ({ key }) => {
    if (key === "ArrowRight") setShare(share + 0.25);
    if (key === "End" || share === 1) letGo(true);
  };
}
