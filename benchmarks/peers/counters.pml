/* counters(N). Each combination of free choices is one d_step, so that a step of both agents is
   one transition, and only whole steps are stored. */
short source_count, sink_count;
bit offering, ready, stalled;

#define MAY_STOP (!(offering && !ready) || (FAULTY && source_count == N - 1))

#if LIVE
/* An offer that stalls is taken in the end, if the sink is ready again and again. */
#define JUDGE stalled = (stalled || offering) && !(offering && ready)
#else
#define JUDGE assert(!stalled || offering); stalled = offering && !ready
#endif

#define STEP(offers, takes, source_adds, sink_adds) \
  :: d_step { \
       offers || MAY_STOP -> \
       JUDGE; \
       offering = offers; \
       ready = takes; \
       source_count = (source_count + source_adds) % N; \
       sink_count = (sink_count + sink_adds) % N \
     }

#define STEPS(offers, takes) \
  STEP(offers, takes, 0, 0) STEP(offers, takes, 0, 1) \
  STEP(offers, takes, 1, 0) STEP(offers, takes, 1, 1)

active proctype lockstep() {
  do
  STEPS(0, 0) STEPS(0, 1) STEPS(1, 0) STEPS(1, 1)
  od
}

#if LIVE
/* The opposite of ([] <> ready) -> ([] <> !stalled), in fewer states than SPIN's translation. */
never {
  do
  :: true
  :: stalled && ready -> break
  od;
accept_ready:
  if
  :: stalled && ready -> goto accept_ready
  :: stalled && !ready
  fi;
  do
  :: stalled && ready -> goto accept_ready
  :: stalled && !ready
  od
}
#endif
