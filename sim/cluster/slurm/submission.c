#include "sim/cluster/slurm/submission.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/size.h"

/* A string that is written as a stream. */
typedef struct {
    FILE *stream;
    char *text;
    size_t length;
} draft;

typedef struct {
    fm_submission *submission;
    const fm_submission_options *options;
    bool *missing; /* by part number */
    size_t part_count;
    draft dependency; /* the merge's, on every other job of the folder */
} submitter;

static bool open_draft(draft *self, fm_error *error)
{
    return (self->stream = open_memstream(&self->text, &self->length)) ||
           fm_fail_memory(error, "a job's script");
}

/* Brings the text and its length up to date. */
static bool flush_draft(draft *self, fm_error *error)
{
    return (fflush(self->stream) == 0 && !ferror(self->stream)) ||
           fm_fail_memory(error, "a job's script");
}

static void close_draft(draft *self)
{
    if (self->stream)
        fclose(self->stream);
    free(self->text);
}

/* With afterok, a task that failed would leave the merge pending for ever. */
static void depend_on(submitter *self, unsigned long job)
{
    FILE *stream = self->dependency.stream;
    fputs(ftell(stream) ? ":" : "--dependency=afterany:", stream);
    if (job)
        fprintf(stream, "%lu", job);
    else
        fputs("ARRAY", stream);
}

/* The queue was read before the files are, so a task that ends meanwhile is seen in one of them. */
static void survey(submitter *self)
{
    fm_submission *submission = self->submission;
    const fm_folder *folder = &submission->folder;
    size_t shards = self->options->script.shards;
    for (size_t i = 0; i < folder->trace_count; i++) {
        const fm_folder_trace *trace = &folder->traces[i];
        if (!trace->wanted)
            continue;
        bool finished = fm_folder_has_result(folder, trace);
        submission->unfinished += !finished;
        for (size_t shard = 0; shard < shards; shard++)
            if (finished || fm_folder_has_part(folder, trace, shard))
                submission->done++;
            else
                self->missing[i * shards + shard] = true;
    }
    for (size_t i = 0; i < submission->queue.count; i++) {
        const fm_squeue_entry *entry = &submission->queue.entries[i];
        if (i == 0 || entry->job != entry[-1].job)
            depend_on(self, entry->job);
        if (!entry->is_merge && entry->part < self->part_count && self->missing[entry->part]) {
            self->missing[entry->part] = false;
            submission->queued++;
        }
    }
}

/* Writes the missing indexes as "--array=0-3,7", and returns how many there are. */
static size_t list_indexes(FILE *stream, const bool *missing, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        if (!missing[i])
            continue;
        if (i == 0 || !missing[i - 1])
            fprintf(stream, "%s%zu", count ? "," : "--array=", i);
        else if (i + 1 == size || !missing[i + 1])
            fprintf(stream, "-%zu", i);
        count++;
    }
    return count;
}

static bool submit_array(submitter *self, size_t first, size_t size, fm_error *error)
{
    fm_submission *submission = self->submission;
    char name[64];
    snprintf(name, sizeof name, "%s%zu", submission->queue.prefix, first);
    draft indexes = {0};
    draft script = {0};
    size_t count = 0;
    unsigned long number;
    bool ok = open_draft(&indexes, error) && open_draft(&script, error);
    if (ok) {
        count = list_indexes(indexes.stream, self->missing + first, size);
        fm_script_part(script.stream, &self->options->script, &submission->folder, first);
    }
    ok = ok && flush_draft(&indexes, error) && flush_draft(&script, error);
    fm_sbatch_job job = {name, submission->folder.path, self->options->threads,
                         .array = indexes.text, .script = script.text};
    ok = ok && fm_sbatch_submit(&self->options->sbatch, &job, &number, error);
    if (ok) {
        submission->submitted += count;
        depend_on(self, number);
    }
    close_draft(&indexes);
    close_draft(&script);
    return ok;
}

static bool submit_arrays(submitter *self, fm_error *error)
{
    size_t limit = 0;
    size_t jobs = 1 + self->submission->queue.count;
    for (size_t i = 0; i < self->part_count; i++)
        jobs += self->missing[i];
    for (size_t first = 0; first < self->part_count;) {
        if (!self->missing[first]) {
            first++;
            continue;
        }
        if (!limit && !fm_squeue_array_size(jobs, &limit, error))
            return false;
        size_t size = self->part_count - first < limit ? self->part_count - first : limit;
        if (!submit_array(self, first, size, error))
            return false;
        first += size;
    }
    return true;
}

/* A merge in the queue will do only if it is the newest job, for then it waits for all others. */
static bool submit_merge(submitter *self, fm_error *error)
{
    fm_submission *submission = self->submission;
    const fm_squeue *queue = &submission->queue;
    if (!submission->submitted && queue->count && queue->entries[queue->count - 1].is_merge) {
        submission->merge = queue->entries[queue->count - 1].job;
        return true;
    }
    char name[64];
    snprintf(name, sizeof name, "%smerge", queue->prefix);
    draft script = {0};
    if (!open_draft(&script, error))
        return false;
    fm_script_merge(script.stream, &self->options->script, &submission->folder);
    bool ok = flush_draft(&script, error) && flush_draft(&self->dependency, error);
    fm_sbatch_job job = {name, submission->folder.path, .cpus = 1, .script = script.text,
                         .dependency = self->dependency.length ? self->dependency.text : NULL};
    submission->merge_is_new =
        ok && fm_sbatch_submit(&self->options->sbatch, &job, &submission->merge, error);
    close_draft(&script);
    return submission->merge_is_new;
}

static bool submit_missing(fm_submission *submission, const fm_submission_options *options,
                           fm_error *error)
{
    submitter self = {submission, options,
                      .part_count = submission->folder.trace_count * options->script.shards};
    self.missing = fm_allocate(self.part_count, sizeof *self.missing, error);
    bool ok = self.missing && open_draft(&self.dependency, error);
    if (ok)
        survey(&self);
    if (ok && submission->unfinished)
        ok = submit_arrays(&self, error) && submit_merge(&self, error);
    if (!ok && submission->submitted)
        fm_error_locate(error, "%s submitted, but no merge; run this again for the rest",
                        fm_count_of(submission->submitted, "part").text);
    close_draft(&self.dependency);
    free(self.missing);
    return ok;
}

bool fm_submit(fm_submission *submission, const fm_submission_options *options, fm_error *error)
{
    *submission = (fm_submission){0};
    fm_folder *folder = &submission->folder;
    bool dry_run = options->sbatch.dry_run;
    if (!fm_folder_open(folder, options->folder, dry_run, error))
        return false;
    submission->queue = fm_squeue_of(folder->path);
    bool ok = fm_squeue_read(&submission->queue, error);
    folder->busy = submission->queue.count > 0;
    ok = ok && fm_folder_settle(folder, options->settings, error);
    for (char *const *trace = options->traces; ok && *trace; trace++)
        ok = fm_folder_want(folder, *trace, error);
    ok = ok && (dry_run || fm_folder_save(folder, error)) &&
         submit_missing(submission, options, error);
    fm_folder_unlock(folder);
    return ok;
}

void fm_submission_release(fm_submission *submission)
{
    fm_squeue_release(&submission->queue);
    fm_folder_close(&submission->folder);
}

bool fm_submission_wait(fm_submission *submission, fm_error *error)
{
    const fm_folder *folder = &submission->folder;
    if (!fm_squeue_wait(&submission->queue, error))
        return false;
    const char *example = NULL;
    submission->unfinished = 0;
    for (size_t i = 0; i < folder->trace_count; i++)
        if (folder->traces[i].wanted && !fm_folder_has_result(folder, &folder->traces[i])) {
            example = folder->traces[i].name;
            submission->unfinished++;
        }
    return !example ||
           fm_fail(error,
                   "no result for %s, such as %s; see %s/logs, and run this again to submit "
                   "what is missing",
                   fm_count_of(submission->unfinished, "trace").text, example, folder->path);
}
