// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The counter program. One thread on each CPU counts upward where the monitor can see it, until
 * the program is ended. If any reference is lost, `fermata verify` finds a break in the count.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "counter.h"

static pthread_barrier_t all_started;

static void *count(void *argument)
{
	volatile uint8_t *window = argument;

	pthread_barrier_wait(&all_started);
	for (uint64_t value = 0;; value++)
		fermata_counter_show(window, value);
	return NULL;
}

static void start_on(size_t cpu, void *window)
{
	pthread_attr_t attributes;
	pthread_t thread;
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	pthread_attr_init(&attributes);
	pthread_attr_setaffinity_np(&attributes, sizeof(only), &only);
	int failure = pthread_create(&thread, &attributes, count, window);

	if (failure)
		errx(1, "cannot start a thread on CPU %zu: %s", cpu, strerror(failure));
	pthread_attr_destroy(&attributes);
}

int main(void)
{
	int device = open("/dev/" FERMATA_COUNTER_DEVICE, O_RDWR);
	cpu_set_t cpus;

	if (device < 0)
		err(1, "/dev/" FERMATA_COUNTER_DEVICE " (load fermata_halt, and run this as root)");
	void *window = mmap(NULL, FERMATA_COUNTER_WINDOW, PROT_WRITE, MAP_SHARED, device, 0);

	if (window == MAP_FAILED)
		err(1, "cannot map the counter window");
	if (sched_getaffinity(0, sizeof(cpus), &cpus))
		err(1, "cannot list the CPUs");
	pthread_barrier_init(&all_started, NULL, (unsigned int)CPU_COUNT(&cpus) + 1);
	for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &cpus))
			start_on(cpu, window);
	pthread_barrier_wait(&all_started);
	printf("counting on %d CPUs\n", CPU_COUNT(&cpus));
	fflush(stdout);
	for (;;)
		pause();
}
