// A chime for as long as a call stands, which carries further than a voice and needs no speech program.

const EVERY_MILLISECONDS = 3000;
let timer, audio;

function chime() {
  audio ??= new AudioContext();
  audio.resume(); // a browser allows sound only once the page has been clicked
  [880, 660].forEach((pitch, index) => {
    const at = audio.currentTime + 0.4 * index;
    const [tone, fade] = [new OscillatorNode(audio, { frequency: pitch }), new GainNode(audio)];
    fade.gain.setValueAtTime(0.5, at).exponentialRampToValueAtTime(0.001, at + 0.9);
    tone.connect(fade).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.9);
  });
}

export function ring(calling) {
  if (calling && !timer) timer = setInterval(chime, EVERY_MILLISECONDS);
  if (!calling) timer = clearInterval(timer);
}
