/* The guest's port, played by a pipe: without a writer, that too gives what it has and then ends.
 */
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/vm/guest_protocol.h"
#include "tests/support/test.h"

TEST(a_job_that_begins_to_arrive_before_the_host_is_connected_is_read_whole)
{
    static fm_message message;
    int ends[2];
    int done[2];
    assert_int_equal(pipe(ends) | pipe(done), 0);
    assert_true(fm_write_all(ends[1], (uint32_t[]){FM_MESSAGE_JOB, 5}, 8));
    close(ends[1]);
    if (fork() == 0) {
        char text[32];
        close(done[1]);
        usleep(100000);
        snprintf(text, sizeof text, "/proc/self/fd/%d", ends[0]);
        fm_write_all(open(text, O_WRONLY), "true", 5);
        _exit((int)read(done[0], text, 1));
    }
    bool received = fm_message_receive_first(ends[0], &message);
    close(done[1]);
    wait(NULL);
    assert_true(received);
    assert_string_equal(message.data, "true");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_job_that_begins_to_arrive_before_the_host_is_connected_is_read_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
