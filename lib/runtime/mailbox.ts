// Numbers the jobs of all queues, and hands each its notices.
import { present, type XeTileError } from '../ir/error';
import { type MailboxHandle, native, type Notice } from './addon';
import type { Steps, Work } from './work';

/** A notice is left out when it says only that the job has succeeded. */
export type Recipient = (notice?: Notice) => void;

/** A worker can be terminated only between two waits. */
const LONGEST_WAIT_MILLISECONDS = 50;
/** Code that enqueues without ever yielding would otherwise keep a record of every job. */
const JOBS_BETWEEN_DELIVERIES = 256;
const MOST_QUIET_JOBS = 32;

/** `enqueue` is kept for the sake of the buffers that it has lent to the queue. */
const jobs = new Map<number, { readonly work: Work; readonly recipient: Recipient; readonly enqueue: unknown }>();
/** The jobs that someone still wants. They keep the process alive. */
let wanted = 0;
let lastJob = 0;
/** Earlier jobs succeed in silence. It is never past a job that is awaited, or past the last one that is wanted. */
let firstUrgent = 0;
let isDelivering = false;
let handle: MailboxHandle | undefined;

export function mailbox(): MailboxHandle {
  return (handle ??= native((addon) =>
    addon.openMailbox(() => {
      deliver(0);
    }),
  ));
}

function deliver(patience: number): void {
  isDelivering = true;
  try {
    for (const item of native((addon) => addon.collect(mailbox(), patience))) {
      const notice = typeof item === 'number' ? undefined : item;
      const job = typeof item === 'number' ? item : item.job;
      const { recipient } = present(jobs.get(job), 'the recipient of a notice');
      if (!notice?.heldFor) jobs.delete(job);
      recipient(notice);
    }
  } finally {
    isDelivering = false;
    chooseFirstUrgent();
  }
}

function wakeFrom(job: number): void {
  firstUrgent = job;
  native((addon) => {
    addon.wakeFrom(mailbox(), job);
  });
}

function chooseFirstUrgent(): void {
  let chosen = firstUrgent;
  let looks = MOST_QUIET_JOBS;
  for (const [job, { work }] of jobs) {
    if (work.isSettled) continue;
    chosen = job;
    if (work.isAwaited || --looks === 0) break;
  }
  if (chosen !== firstUrgent) wakeFrom(chosen);
}

function want(change: 1 | -1): void {
  wanted += change;
  if (wanted > Math.max(change, 0)) return;
  native((addon) => {
    addon.keepAlive(mailbox(), wanted > 0);
  });
}

const unwant = (): void => {
  want(-1);
  // It was aborted, and its job may never be heard of.
  if (!isDelivering) chooseFirstUrgent();
};

/** Has `enqueue` give a queue a new job, whose number it returns. The process stays alive until `work` has settled. */
export function post(work: Work, enqueue: (job: number) => void, recipient: Recipient): number {
  if (lastJob % JOBS_BETWEEN_DELIVERIES === 0 && !isDelivering) deliver(0);
  const job = ++lastJob;
  enqueue(job);
  jobs.set(job, { work, recipient, enqueue });
  work.onAwaited = () => {
    if (job < firstUrgent) wakeFrom(job);
  };
  want(1);
  work.whenSettled(unwant);
  return job;
}

/** Blocks the thread until `work` has settled, and gives its failure. */
export function finish(work: Work): XeTileError | undefined {
  while (!work.isSettled) deliver(LONGEST_WAIT_MILLISECONDS);
  return work.failure;
}

/** Takes all steps, and blocks the thread meanwhile. */
export function finishSteps<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    finish(step.value);
  }
}
