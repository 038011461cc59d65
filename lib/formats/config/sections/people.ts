/** The sections on who may sign in, and how they are told things. */
export const peopleSections = {};
