import {
  BrowseDirection,
  BrowseNextRequest,
  BrowseRequest,
  type BrowseResponse,
  NodeClass,
  NodeId,
  type ReferenceDescription,
} from 'node-opcua-client';
import type { Variable } from './frames.ts';
import { type ServerSession, VALUE } from './server-session.ts';
import { sampleOf } from './variants.ts';

const OBJECTS = 'i=85';
const HIERARCHICAL = 'i=33';
const HAS_PROPERTY = 'ns=0;i=46';
const MAX_VARIABLES = 10_000;
const MAX_NODES = 50_000;
const MAX_PAGES = 200;
/** Within what small PLCs take in one request. */
const BATCH = 20;
const LONGEST_SAMPLE = 100;

interface Found {
  readonly nodeId: NodeId | string;
  readonly path: readonly string[];
}

async function childrenOf(server: ServerSession, parents: readonly Found[]): Promise<ReferenceDescription[][]> {
  const nodesToBrowse = parents.map(({ nodeId }) => ({
    nodeId,
    browseDirection: BrowseDirection.Forward,
    referenceTypeId: HIERARCHICAL,
    includeSubtypes: true,
    nodeClassMask: NodeClass.Object | NodeClass.Variable,
    resultMask: 0x3f,
  }));
  const { results } = await server.transact<BrowseResponse>(new BrowseRequest({ nodesToBrowse }));
  const children: ReferenceDescription[][] = [];
  for (const [place, first] of (results ?? []).slice(0, parents.length).entries()) {
    // A server has few continuation points, and may have had none left for this node.
    if (first.statusCode.name === 'BadNoContinuationPoints' && parents.length > 1) {
      children.push((await childrenOf(server, parents.slice(place, place + 1)))[0] ?? []);
      continue;
    }
    const pages = [first];
    for (let point: Buffer | undefined = first.continuationPoint; point?.length && pages.length < MAX_PAGES; ) {
      const next: BrowseResponse = await server.transact(new BrowseNextRequest({ continuationPoints: [point] }));
      pages.push(...(next.results ?? []));
      point = next.results?.[0]?.continuationPoint;
    }
    children.push(pages.flatMap(({ references }) => references ?? []));
  }
  return children;
}

async function describe(server: ServerSession, found: readonly Found[]): Promise<Variable[]> {
  const read = await server.read(found.map(({ nodeId }) => ({ nodeId, attributeId: VALUE })));
  return found.map(({ nodeId, path }, place) => {
    const sample = read[place] ? sampleOf(read[place]) : {};
    const value = typeof sample.value === 'string' ? sample.value.slice(0, LONGEST_SAMPLE) : sample.value;
    return { node: nodeId.toString(), path, sample: { ...sample, value } };
  });
}

/** The variables under the Objects folder, nearest first, without the standard's own nodes and without properties. */
export async function browse(server: ServerSession): Promise<{ variables: Variable[]; more: boolean }> {
  const waiting: Found[] = [{ nodeId: OBJECTS, path: [] }];
  const seen = new Set<string>();
  const found: Found[] = [];
  while (waiting.length > 0 && found.length <= MAX_VARIABLES && seen.size < MAX_NODES) {
    const parents = waiting.splice(0, BATCH);
    for (const [place, references] of (await childrenOf(server, parents)).entries()) {
      for (const { nodeId: target, displayName, browseName, nodeClass, referenceTypeId } of references) {
        if (target.namespace === 0 || target.serverIndex || referenceTypeId.toString() === HAS_PROPERTY) continue;
        const nodeId = new NodeId(target.identifierType, target.value, target.namespace);
        if (seen.has(nodeId.toString())) continue;
        seen.add(nodeId.toString());
        const name = (displayName.text ?? browseName.name ?? '').slice(0, LONGEST_SAMPLE);
        const child = { nodeId, path: [...(parents[place]?.path ?? []), name].slice(-2) };
        waiting.push(child);
        if (nodeClass === NodeClass.Variable) found.push(child);
      }
    }
  }
  const more = waiting.length > 0 || found.length > MAX_VARIABLES;
  const variables: Variable[] = [];
  for (found.splice(MAX_VARIABLES); found.length > 0; )
    variables.push(...(await describe(server, found.splice(0, BATCH))));
  return { variables, more };
}
