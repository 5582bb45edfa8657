from lrcore.sequence.sequences import Sequences

class SequenceAnnealer(Sequences):
    has_batches: bool
