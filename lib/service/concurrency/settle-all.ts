/** Like `Promise.all`, but leaves nothing running when it rejects: Lambda would freeze it in mid-call. */
export async function settleAll<T>(tasks: readonly Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(tasks)).map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}
