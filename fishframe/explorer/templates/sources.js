// Where the numbers come from: the server, or the exported file itself.
//
// A cell holds what is known of one variant in one scenario. It is filed under the variant's own settings, so the
// numbers of other settings can never be taken for it.

const measureKey = ({ metric, years }) => JSON.stringify([metric, years]);

class FileSource {
  async open() {
    const bytes = Uint8Array.from(atob(byId("packed").textContent), (character) => character.charCodeAt(0));
    const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    this.numbers = await new Response(unpacked).json();
  }

  cell(variant, scenarioName) {
    const scenario = about.scenarios.findIndex(({ name }) => name === scenarioName);
    const procedure = about.procedures.findIndex(({ name }) => name === variant.procedure);
    const score = ({ metric, years }) =>
      this.numbers.scores[years.join("-")][scenario][procedure][[...metrics.keys()].indexOf(metric)];
    return { replicates: about.replicates, score, series: this.numbers.series[scenario]?.[procedure], cautions: [] };
  }

  need() {}
}

class ServerSource {
  cells = new Map();
  /** The newest request. A reply to any other is passed over. */
  request = { number: 0, finished: true };
  needed = null;
  isLost = false;
  /** What kept a whole request from being answered. */
  problem = null;

  constructor(onNews) {
    this.onNews = onNews;
  }

  open() {
    this.socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
    this.socket.onmessage = ({ data }) => this.receive(JSON.parse(data));
    return new Promise((opened) => {
      this.socket.onopen = opened;
      this.socket.onclose = () => {
        this.isLost = true;
        opened();
        this.request.onReply?.({ cancelled: true });
        this.onNews();
      };
    });
  }

  static key(variant, scenario, against) {
    return JSON.stringify([variantKey(variant), scenario, against ? variantKey(against) : null]);
  }

  cell(variant, scenario, against) {
    return this.cells.get(ServerSource.key(variant, scenario, against));
  }

  /** Ask for what is lacking of these jobs. If they are not those of the last call, that request is cancelled. */
  need(jobs, measures) {
    const needed = JSON.stringify([jobs, measures]);
    if (needed === this.needed) return;
    this.needed = needed;
    this.problem = null;
    const lacking = jobs.filter(({ variant, scenario, against }) => {
      const cell = this.cell(variant, scenario, against);
      return !cell?.error && !(cell?.replicates === about.replicates && measures.every(cell.score));
    });
    this.send({ show: { jobs: lacking, measures } }, (reply) => {
      if ("job" in reply) this.store(lacking[reply.job], measures, reply);
      else if (reply.error) this.problem = reply.error;
    });
  }

  /** Ask for a tuning or a study file. Afterwards, the work that this interrupted is asked for again. */
  act(action, onReply) {
    this.send(action, (reply) => {
      if (reply.finished) this.needed = null;
      onReply(reply);
    });
  }

  send(body, onReply) {
    if (!this.request.finished) this.request.onReply({ cancelled: true });
    this.request = { number: this.request.number + 1, finished: false, onReply };
    if (!this.isLost) this.socket.send(JSON.stringify({ number: this.request.number, ...body }));
  }

  receive(reply) {
    if (reply.number !== this.request.number) return;
    this.request.finished = Boolean(reply.finished);
    this.request.onReply(reply);
    this.onNews();
  }

  store({ variant, scenario, against }, measures, reply) {
    const earlier = this.cell(variant, scenario, against);
    const scores = !reply.error && earlier?.replicates === reply.replicates ? earlier.scores : new Map();
    reply.scores?.forEach((summary, position) => scores.set(measureKey(measures[position]), summary));
    const score = (measure) => scores.get(measureKey(measure));
    this.cells.set(ServerSource.key(variant, scenario, against), { cautions: [], ...reply, scores, score });
  }
}
