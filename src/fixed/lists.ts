/** `lists.flat()`. That and `flatMap` leak a stack slot for each element in XS 13.3. */
export function flatten<T>(lists: readonly (readonly T[])[]): T[] {
  const all: T[] = [];
  for (let list = 0; list < lists.length; list++) {
    for (let item = 0; item < lists[list].length; item++) all.push(lists[list][item]);
  }
  return all;
}

/** The largest measure of any item; 0 if there is none. */
export function largest<T>(items: ArrayLike<T>, measure: (item: T) => number): number {
  let most = 0;
  for (let index = 0; index < items.length; index++) most = Math.max(most, measure(items[index]));
  return most;
}
