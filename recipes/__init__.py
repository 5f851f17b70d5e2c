"""Corpora, metrics, experiments and benchmarks. A recipe is a module with `run(out, ...) -> Report`."""

# Name on the command line, and what it measures. Its module has underscores for the hyphens.
RECIPES = {
    "strokes": "Accuracy of a model on the 724 real strokes.",
    "new-user": "Strangers at once and after three examples: real strokes, spliced sentences.",
    "leave-one-out": "Leave-one-subject-out on the real strokes.",
    "table1": "The paper's Table 1: DTW, whole-stroke HMMs and the default on real strokes.",
    "table3": "The paper's Table 3: GMM, DNN and the default on sentences.",
    "context": "Mono-motions against tri-motions.",
    "ngram-order": "Character errors by n-gram order (the paper's Fig 8).",
    "adaptation": "Character errors by minutes of adaptation (the paper's Fig 9).",
    "max-delay": "Character errors by the bound on the delay.",
    "input-rate": "Characters a minute (the paper's Table 2).",
    "gestures": "Closed-eye gestures: the thesis's CNN, CNN-HMM and the default.",
    "english": "Everyday English by simulated writers, in Latin letters and on the grid.",
    "idle": "False output an hour, and wake gestures heard.",
    "speed": "The search against Kaldi, streaming, the command line, and training.",
    "language-models": "Build the language models that ship, with their perplexity.",
    "default-model": "Train the model that ships.",
    "gaze-map": "The map from raw channels to gaze, on real Traumschreiber runs.",
    "switch": "Hits, false alarms and transfer rate of the closed-eye switch.",
    "lucid": "Lucid signs added to REM sleep, and false ones.",
}
