"""The compiled part of the verifier. It uses nothing of the methods whose proofs it checks."""
