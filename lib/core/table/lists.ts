/** Moving up to this many items by hand is quicker than `splice`, which a pass would otherwise call a dozen times. */
const SHORT_TAIL = 8;

export function insertAt<T>(list: T[], place: number, item: T): void {
  if (list.length - place > SHORT_TAIL) {
    list.splice(place, 0, item);
    return;
  }
  list.push(item);
  for (let i = list.length - 1; i > place; i--) list[i] = list[i - 1];
  list[place] = item;
}

export function removeAt<T>(list: T[], place: number): void {
  if (place === 0) list.shift();
  else if (list.length - place > SHORT_TAIL) list.splice(place, 1);
  else {
    for (let i = place + 1; i < list.length; i++) list[i - 1] = list[i];
    list.pop();
  }
}
