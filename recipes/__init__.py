"""Corpora, metrics, experiments and benchmarks. A recipe is a module with `run(out, ...) -> Report`."""

# Name on the command line, and what it measures. Its module has underscores for the hyphens.
RECIPES = {
    "strokes": "Accuracy of a model on the 724 real strokes.",
    "new-user": "Strangers at once and after three examples: real strokes, spliced sentences.",
    "leave-one-out": "Leave-one-subject-out on the real strokes.",
    "english": "Everyday English by simulated writers, in Latin letters and on the grid.",
    "idle": "False output an hour, and wake gestures heard.",
    "language-models": "Build the language models that ship, with their perplexity.",
    "default-model": "Train the model that ships.",
    "gaze-map": "The map from raw channels to gaze, on real Traumschreiber runs.",
    "switch": "Hits, false alarms and transfer rate of the closed-eye switch.",
    "lucid": "Lucid signs added to REM sleep, and false ones.",
}
