/*
 * The handshake of halt.c and firmware/monitor.c, for SPIN. The buffer never overflows here and
 * the host never dies: those are gaps by design. An attempt to gather may time out, so that its
 * interrupts arrive late, in the middle of the next.
 *
 * Safety: no deadlock, and no reference while the monitor is not recording.
 * Liveness, with weak fairness: every REQUEST falls, and every halted CPU runs again.
 *
 * Each of these breaks the protocol, and the check must notice:
 *   -DSWAP_6_AND_7   the CPUs go on before the monitor records again
 *   -DSIGNAL_FIRST   within step 6, REQUEST falls before the monitor records
 *   -DIGNORE_ACK     the monitor asks again without waiting for ACK to fall
 *   -DFORGET_SLAVE   the master leaves a flag set
 *   -DACK_EARLY      the master raises ACK when only the first slave is in
 */
#define SLAVES 2

mtype = { FREE, CALLED, HELD };

bool request, ack, recording = true;
bool interrupt;       /* pending for the master: REQUEST has risen */
bool calling[SLAVES]; /* pending for a slave */
mtype flag[SLAVES] = FREE;

inline refer()
{
	assert(recording)
}

active proctype monitor()
{
	do
	:: break                                                 /* the capture ends */
	::
#ifndef IGNORE_ACK
		!ack;
#endif
		atomic { request = true; interrupt = true }          /* 1 */
		ack;
		recording = false;                                   /* 5 */
#if defined(SWAP_6_AND_7)
		request = false; !ack; recording = true
#elif defined(SIGNAL_FIRST)
		request = false; recording = true
#else
		recording = true; request = false                    /* 6 */
#endif
	od
}

inline set_flags(value, count)
{
	for (i : 0 .. count - 1) {
		flag[i] = value;
		if
		:: value == CALLED -> calling[i] = true
		:: else
		fi
	}
}

active proctype master()
{
	byte i;
	bool timed_out;

	do
	:: !interrupt -> refer()
	:: interrupt ->
		refer();
		interrupt = false;
		do
		:: !request -> break
		:: request ->
			set_flags(CALLED, SLAVES);                   /* 2 */
			if
			:: !timed_out -> timed_out = true; set_flags(FREE, SLAVES); refer()
#ifdef ACK_EARLY
			:: flag[0] == HELD ->
#else
			:: flag[0] == HELD && flag[1] == HELD ->
#endif
				ack = true;                          /* 4 */
				!request;
				ack = false;                         /* 7 */
#ifdef FORGET_SLAVE
				set_flags(FREE, SLAVES - 1);
#else
				set_flags(FREE, SLAVES);
#endif
				break
			fi
		od;
		timed_out = false;
		refer()
	od
}

active[SLAVES] proctype slave()
{
	byte me = _pid - 2;

	do
	:: calling[me] ->
		calling[me] = false;
		atomic {                                             /* 3 */
			if
			:: flag[me] == CALLED -> flag[me] = HELD
			:: else
			fi
		}
		flag[me] != HELD
	:: !calling[me] -> refer()
	od
}

#ifdef LIVENESS
ltl progress { [] (request -> <> !request) && [] (flag[0] == HELD -> <> (flag[0] != HELD)) &&
	       [] (flag[1] == HELD -> <> (flag[1] != HELD)) }
#endif
