# The conventions of SV-COMP's tasks, described as users describe a library.
functions:
  - name: __VERIFIER_atomic_begin
    does: lock
    lock: atomic-section
    recursive: true
  - name: __VERIFIER_atomic_end
    does: unlock
    lock: atomic-section
  - name: __VERIFIER_atomic_*
    does: run-locked
    lock: atomic-section
    recursive: true
  - name: __VERIFIER_nondet_*
    does: nothing
  - name: __VERIFIER_assume
    does: assume
    value: 1
  - name: __VERIFIER_error
    does: stop
