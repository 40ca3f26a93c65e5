/** The result of a generator of steps, and how often it offered to pause. */
export function countSteps(steps) {
  for (let pauses = 0; ; pauses++) {
    const { done, value } = steps.next();
    if (done) return { value, pauses };
  }
}
