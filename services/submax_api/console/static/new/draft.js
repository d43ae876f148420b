// What was entered is kept with the page's place in the history, so that Back and a reload bring it back.

export const recall = () => history.state ?? {};

export const remember = (changes) => history.replaceState({ ...recall(), ...changes }, "");
