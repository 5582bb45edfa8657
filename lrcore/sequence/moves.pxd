from lrcore.sequence.sequences cimport Sequences


cdef class SequenceAnnealer(Sequences):
    cdef readonly bint has_batches
