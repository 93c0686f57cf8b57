// Answers the commands of c_runtime.py with ime.js, in the exported page.
async ({ source, commands, keyboards, motions, pairs }) => {
  const { Session } = await import(URL.createObjectURL(new Blob([source], {type: "text/javascript"})));
  const bytes = (id) => Uint8Array.from(atob(document.getElementById(id).textContent), (c) => c.charCodeAt(0));
  const session = await Session.load(bytes("wasm"), bytes("model"));
  const size = (text) => new TextEncoder().encode(text).length;
  const actions = {
    k: (n) => session.press(String.fromCodePoint(n)), p: (n) => session.pick(+n),
    y: (n) => session.pickSyllable(+n), m: (n) => session.move(motions[n]),
    t: (n) => session.turnPage(+n), f: (n) => session.forget(+n), d: () => session.delete(),
    C: () => session.commit(), r: (text) => session.reset(text),
  };
  return commands.map((line) => {
    const command = line[0], given = line.slice(1);
    if (command === "s") {
      const [keyboard, mask, pageSize, slips, strict, plain, digitsWrite, history] = given.split(" ").map(Number);
      const fuzzy = pairs.filter((_, n) => mask >> n & 1);
      session.configure({ keyboard: keyboards[keyboard] ?? "full", fuzzy, pageSize, slips: !!slips,
                          initials: !strict, punctuation: !plain, digitPicks: !digitsWrite, learn: !!history });
      session.history = new Uint8Array();
      return [];
    }
    if (command === "c") {
      const text = session.convert(...given.split("\t").reverse());
      return [`${size(text)}`, text];
    }
    let result, text = "";
    try { result = actions[command](given) ?? 0; } catch (error) { result = error.code; }
    if (typeof result === "string")
      [result, text] = result === "\b" ? [0, ""] : [command === "k", result];
    const lists = [session.candidates, session.syllables].map((each) => each.map((x) => `${x} `).join(""));
    return [+result, text, session.preedit, size(session.preedit.slice(0, session.cursor)),
            session.page, +session.hasNextPage, ...lists].map(String);
  });
}
