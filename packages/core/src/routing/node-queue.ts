/** Nodes by least cost: a binary heap. A node may be in it several times. */
export class NodeQueue {
  #nodes = new Uint32Array(1024);
  #costs = new Float64Array(1024);
  length = 0;

  push(node: number, cost: number): void {
    if (this.length === this.#nodes.length) this.#grow();
    const nodes = this.#nodes;
    const costs = this.#costs;
    let at = this.length++;
    for (let parent = (at - 1) >> 1; at > 0 && costs[parent]! > cost; at = parent, parent = (at - 1) >> 1) {
      nodes[at] = nodes[parent]!;
      costs[at] = costs[parent]!;
    }
    nodes[at] = node;
    costs[at] = cost;
  }

  pop(): number {
    const nodes = this.#nodes;
    const costs = this.#costs;
    const least = nodes[0]!;
    const last = --this.length;
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && costs[child + 1]! < costs[child]!) child++;
      if (costs[child]! >= costs[last]!) break;
      nodes[at] = nodes[child]!;
      costs[at] = costs[child]!;
    }
    nodes[at] = nodes[last]!;
    costs[at] = costs[last]!;
    return least;
  }

  #grow(): void {
    const [nodes, costs] = [new Uint32Array(this.length * 2), new Float64Array(this.length * 2)];
    nodes.set(this.#nodes);
    costs.set(this.#costs);
    [this.#nodes, this.#costs] = [nodes, costs];
  }
}
