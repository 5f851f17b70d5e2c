"""Corpora, metrics, experiments and benchmarks.

A recipe is a module with `run(out, ...) -> Report`. Its parameters are its flags, and its docstring is their help.
With `job: Job` in place of `out` it also gets --model, --seed and --jobs. Those in "views" are the functions of
scoreboard/views.py.
"""

# Name on the command line, folder, and what it measures. Its module has underscores for the hyphens.
RECIPES = {
    "scoreboard": ("scoreboard", "All figures in one table; or those of your own recordings, beside another system."),
    "caution": ("scoreboard", "Misses against false events an hour, over the whole range of caution."),
    "ablation": ("scoreboard", "The default system with each of its parts taken away, down to the paper's."),
    "results": ("build", "Rewrite the tables of the manual from the shipped model."),
    "hunting": ("build", "Measure how people look from key to key, for the simulator."),
    "strokes": ("accuracy", "Accuracy of a model on the 724 real strokes."),
    "new-user": ("views", "Strangers at once and after three examples: real strokes, spliced sentences."),
    "own-hand": ("accuracy", "Sixteen letters in a person's own stroke order, before and after `grammar learn`."),
    "ten-days": ("accuracy", "Learning from spoken messages, while electrodes move and eyes weaken."),
    "leave-one-out": ("accuracy", "Leave-one-subject-out on the real strokes."),
    "table1": ("paper", "The paper's Table 1: DTW, whole-stroke HMMs and the default on real strokes."),
    "table3": ("paper", "The paper's Table 3: GMM, DNN and the default on sentences."),
    "context": ("paper", "Mono-motions against tri-motions."),
    "ngram-order": ("paper", "Character errors by n-gram order (the paper's Fig 8)."),
    "adaptation": ("paper", "Character errors by minutes of adaptation (the paper's Fig 9)."),
    "max-delay": ("accuracy", "Character errors by the bound on the delay."),
    "input-rate": ("paper", "Characters a minute (the paper's Table 2)."),
    "gestures": ("paper", "Closed-eye gestures: the thesis's CNN, CNN-HMM and the default."),
    "english": ("views", "English by simulated writers: any amplifier, closed eyes, unusual eyes."),
    "languages": ("accuracy", "English, German, Spanish and French, spliced, with capitals and accents."),
    "idle": ("views", "False output an hour, and messages heard amid work and faults."),
    "pace": ("views", "Characters a minute with suggestions and in quick, in a closed loop of real saccades."),
    "quick-costs": ("views", "False events against errors in quick, under other costs of idling."),
    "quick-layout": ("build", "Share the letters among the keys of quick, by measured confusions."),
    "speed": ("speed", "The search against Kaldi, streaming, the command line, and training."),
    "live": ("speed", "Latency, processor load and memory of live typing."),
    "language-models": ("build", "Build the language models that ship, with their perplexity."),
    "neural-words": ("build", "Train the neural word model that ships, and count the looks that it saves."),
    "default-model": ("build", "Train the model that ships."),
    "tune": ("build", "Fit a model's costs, its verifier of intent and its confidence, against the whole scoreboard."),
    "scales": ("build", "Choose the acoustic scales of the GMM, the DNN and the CNN, on people held out in turn."),
    "dots": ("views", "Real dot-following, unbroken and spliced into sentences; slow and weak eyes."),
    "everyday-looks": ("build", "Count the looks of eyes at work, for `grammar check`."),
    "call-weights": ("build", "Fit the weights with which a call for the carer is heard."),
    "lucid-weights": ("build", "Fit the weights with which a lucid sign is found."),
    "gaze-map": ("accuracy", "The map from raw channels to gaze, on real Traumschreiber runs."),
    "gaze": ("views", "An eye tracker's gaze: sentences at 24 to 60 Hz, and false symbols at a desk."),
    "guide": ("accuracy", "Bedside answers by following the guide alone, in a closed loop of real hunting."),
    "gaze-tables": ("build", "Fit the tables and the verifier with which a tracker is read."),
    "capital-paths": ("build", "Learn the common paths of capitals, and the tables with which a pointer is read."),
    "switch": ("accuracy", "Hits, false alarms and transfer rate of the switch; calls heard and false."),
    "lucid": ("accuracy", "Lucid signs added to REM sleep, and false ones."),
    "eeg": ("accuracy", "SSVEP and P300 on a run that was not trained on, and as streams."),
}
