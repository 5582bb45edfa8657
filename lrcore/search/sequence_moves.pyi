from lrcore.search.sequences import Sequences

class SequenceAnnealer(Sequences):
    has_batches: bool
