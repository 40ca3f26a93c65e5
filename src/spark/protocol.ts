// The part of Spark Connect's protocol that we use. test/spark holds it to the .proto files in Spark's jar.
import protobuf from 'protobufjs/light.js';

/** A message as a plain object. An int64 is text, and an enum its number. */
// oxlint-disable-next-line no-explicit-any
export type Message = Record<string, any>;

/** The number and the type: `T[]` is a list, and `T{}` a map from strings. */
type Fields = Record<string, readonly [number, string]>;

/** What every request has. The number of `clientType` differs between them. */
const caller = (clientType: number): Fields => ({
  sessionId: [1, 'string'],
  userContext: [2, 'UserContext'],
  clientType: [clientType, 'string'],
});
const LITERAL = 'Expression.Literal';
const INPUT: Fields = { input: [1, 'Relation'] };

const CALLS: Record<string, Fields> = {
  UserContext: { userId: [1, 'string'] },
  Plan: { root: [1, 'Relation'], command: [2, 'Command'] },
  ExecutePlanRequest: {
    ...caller(4),
    plan: [3, 'Plan'],
    requestOptions: [5, 'ExecutePlanRequest.RequestOption[]'],
    operationId: [6, 'string'],
    clientObservedServerSideSessionId: [8, 'string'],
  },
  'ExecutePlanRequest.RequestOption': {
    reattachOptions: [1, 'ReattachOptions'],
    resultChunkingOptions: [2, 'ResultChunkingOptions'],
  },
  ResultChunkingOptions: { allowArrowBatchChunking: [1, 'bool'], preferredArrowChunkSize: [2, 'int64'] },
  ReattachOptions: { reattachable: [1, 'bool'] },
  ExecutePlanResponse: {
    arrowBatch: [2, 'ExecutePlanResponse.ArrowBatch'],
    responseId: [13, 'string'],
    resultComplete: [14, 'ExecutePlanResponse.ResultComplete'],
    mlCommandResult: [20, 'MlCommandResult'],
  },
  'ExecutePlanResponse.ArrowBatch': { data: [2, 'bytes'], chunkIndex: [4, 'int64'] },
  'ExecutePlanResponse.ResultComplete': {},
  ReattachExecuteRequest: {
    ...caller(4),
    operationId: [3, 'string'],
    lastResponseId: [5, 'string'],
    clientObservedServerSideSessionId: [6, 'string'],
  },
  ReleaseExecuteRequest: {
    ...caller(4),
    operationId: [3, 'string'],
    releaseAll: [5, 'ReleaseExecuteRequest.ReleaseAll'],
  },
  'ReleaseExecuteRequest.ReleaseAll': {},
  ReleaseExecuteResponse: {},
  ReleaseSessionRequest: caller(3),
  ReleaseSessionResponse: {},
  InterruptRequest: { ...caller(3), interruptType: [4, 'enum'], operationId: [6, 'string'] },
  InterruptResponse: {},
  AnalyzePlanRequest: {
    ...caller(3),
    schema: [4, 'AnalyzePlanRequest.Schema'],
    sparkVersion: [10, 'AnalyzePlanRequest.SparkVersion'],
    persist: [14, 'AnalyzePlanRequest.Persist'],
    unpersist: [15, 'AnalyzePlanRequest.Unpersist'],
    clientObservedServerSideSessionId: [17, 'string'],
  },
  'AnalyzePlanRequest.Schema': { plan: [1, 'Plan'] },
  'AnalyzePlanRequest.SparkVersion': {},
  'AnalyzePlanRequest.Persist': { relation: [1, 'Relation'] },
  'AnalyzePlanRequest.Unpersist': { relation: [1, 'Relation'] },
  AnalyzePlanResponse: {
    schema: [2, 'AnalyzePlanResponse.Schema'],
    sparkVersion: [8, 'AnalyzePlanResponse.SparkVersion'],
    serverSideSessionId: [15, 'string'],
  },
  'AnalyzePlanResponse.Schema': { schema: [1, 'DataType'] },
  'AnalyzePlanResponse.SparkVersion': { version: [1, 'string'] },
  AddArtifactsRequest: {
    ...caller(6),
    batch: [3, 'AddArtifactsRequest.Batch'],
    beginChunk: [4, 'AddArtifactsRequest.BeginChunkedArtifact'],
    chunk: [5, 'AddArtifactsRequest.ArtifactChunk'],
  },
  'AddArtifactsRequest.Batch': { artifacts: [1, 'AddArtifactsRequest.SingleChunkArtifact[]'] },
  'AddArtifactsRequest.SingleChunkArtifact': { name: [1, 'string'], data: [2, 'AddArtifactsRequest.ArtifactChunk'] },
  'AddArtifactsRequest.BeginChunkedArtifact': {
    name: [1, 'string'],
    totalBytes: [2, 'int64'],
    numChunks: [3, 'int64'],
    initialChunk: [4, 'AddArtifactsRequest.ArtifactChunk'],
  },
  'AddArtifactsRequest.ArtifactChunk': { data: [1, 'bytes'], crc: [2, 'int64'] },
  AddArtifactsResponse: { artifacts: [1, 'AddArtifactsResponse.ArtifactSummary[]'] },
  'AddArtifactsResponse.ArtifactSummary': { isCrcSuccessful: [2, 'bool'] },
  FetchErrorDetailsRequest: { ...caller(4), errorId: [3, 'string'] },
  FetchErrorDetailsResponse: { rootErrorIdx: [1, 'int32'], errors: [2, 'FetchErrorDetailsResponse.Error[]'] },
  'FetchErrorDetailsResponse.Error': { message: [2, 'string'], causeIdx: [4, 'int32'] },
  Command: { writeOperation: [2, 'WriteOperation'], mlCommand: [17, 'MlCommand'] },
  WriteOperation: {
    ...INPUT,
    source: [2, 'string'],
    path: [3, 'string'],
    table: [4, 'WriteOperation.SaveTable'],
    mode: [5, 'enum'],
    options: [9, 'string{}'],
  },
  'WriteOperation.SaveTable': { tableName: [1, 'string'], saveMethod: [2, 'enum'] },
};

const RELATIONS: Record<string, Fields> = {
  Relation: {
    read: [2, 'Read'],
    project: [3, 'Project'],
    filter: [4, 'Filter'],
    setOp: [6, 'SetOperation'],
    sort: [7, 'Sort'],
    limit: [8, 'Limit'],
    aggregate: [9, 'Aggregate'],
    sql: [10, 'SQL'],
    sample: [12, 'Sample'],
    repartition: [17, 'Repartition'],
    drop: [21, 'Drop'],
    withColumns: [23, 'WithColumns'],
    chunkedCachedLocalRelation: [45, 'ChunkedCachedLocalRelation'],
    mlRelation: [300, 'MlRelation'],
  },
  Read: { namedTable: [1, 'Read.NamedTable'], dataSource: [2, 'Read.DataSource'] },
  'Read.NamedTable': { unparsedIdentifier: [1, 'string'] },
  'Read.DataSource': { format: [1, 'string'], schema: [2, 'string'], options: [3, 'string{}'], paths: [4, 'string[]'] },
  Project: { ...INPUT, expressions: [3, 'Expression[]'] },
  Filter: { ...INPUT, condition: [2, 'Expression'] },
  SetOperation: { leftInput: [1, 'Relation'], rightInput: [2, 'Relation'], setOpType: [3, 'enum'], isAll: [4, 'bool'] },
  Sort: { ...INPUT, order: [2, 'Expression.SortOrder[]'] },
  Limit: { ...INPUT, limit: [2, 'int32'] },
  Aggregate: {
    ...INPUT,
    groupType: [2, 'enum'],
    groupingExpressions: [3, 'Expression[]'],
    aggregateExpressions: [4, 'Expression[]'],
  },
  SQL: { query: [1, 'string'], namedArguments: [4, 'Expression{}'], posArguments: [5, 'Expression[]'] },
  ChunkedCachedLocalRelation: { dataHashes: [1, 'string[]'], schemaHash: [2, 'string'] },
  Sample: {
    ...INPUT,
    lowerBound: [2, 'double'],
    upperBound: [3, 'double'],
    seed: [5, 'int64'],
    deterministicOrder: [6, 'bool'],
  },
  Repartition: { ...INPUT, numPartitions: [2, 'int32'], shuffle: [3, 'bool'] },
  Drop: { ...INPUT, columnNames: [3, 'string[]'] },
  WithColumns: { ...INPUT, aliases: [2, 'Expression.Alias[]'] },
};

/** The kinds of `DataType` that have nothing more to say, each by its message's name. */
const PLAIN_TYPES = {
  NULL: 1,
  Boolean: 3,
  Byte: 4,
  Short: 5,
  Integer: 6,
  Long: 7,
  Float: 8,
  Double: 9,
  String: 11,
  Char: 12,
  VarChar: 13,
  Date: 14,
  Timestamp: 15,
  TimestampNTZ: 16,
  DayTimeInterval: 19,
  Time: 28,
};

/** `NULL` is `null`, and `TimestampNTZ` is `timestampNtz`. */
const fieldName = (type: string): string => type.replace(/^.|(?<=[A-Z])[A-Z]/g, (letter) => letter.toLowerCase());

const VALUES: Record<string, Fields> = {
  Expression: {
    literal: [1, LITERAL],
    unresolvedFunction: [3, 'Expression.UnresolvedFunction'],
    expressionString: [4, 'Expression.ExpressionString'],
  },
  'Expression.UnresolvedFunction': {
    functionName: [1, 'string'],
    arguments: [2, 'Expression[]'],
    isInternal: [5, 'bool'],
  },
  'Expression.ExpressionString': { expression: [1, 'string'] },
  'Expression.SortOrder': { child: [1, 'Expression'], direction: [2, 'enum'] },
  'Expression.Alias': { expr: [1, 'Expression'], name: [2, 'string[]'], metadata: [3, 'string'] },
  [LITERAL]: {
    null: [1, 'DataType'],
    boolean: [3, 'bool'],
    byte: [4, 'int32'],
    integer: [6, 'int32'],
    long: [7, 'int64'],
    double: [11, 'double'],
    string: [13, 'string'],
    timestamp: [17, 'int64'],
    array: [22, `${LITERAL}.Array`],
    struct: [24, `${LITERAL}.Struct`],
    specializedArray: [25, `${LITERAL}.SpecializedArray`],
  },
  [`${LITERAL}.Array`]: { elementType: [1, 'DataType'], elements: [2, `${LITERAL}[]`] },
  [`${LITERAL}.Struct`]: { structType: [1, 'DataType'], elements: [2, `${LITERAL}[]`] },
  [`${LITERAL}.SpecializedArray`]: { ints: [2, 'Ints'], doubles: [5, 'Doubles'] },
  Ints: { values: [1, 'int32[]'] },
  Doubles: { values: [1, 'double[]'] },
  DataType: {
    ...Object.fromEntries(Object.entries(PLAIN_TYPES).map(([name, id]) => [fieldName(name), [id, `DataType.${name}`]])),
    decimal: [10, 'DataType.Decimal'],
    array: [20, 'DataType.Array'],
    struct: [21, 'DataType.Struct'],
    udt: [23, 'DataType.UDT'],
  },
  ...Object.fromEntries(Object.keys(PLAIN_TYPES).map((name) => [`DataType.${name}`, {}])),
  'DataType.Decimal': { scale: [1, 'int32'] },
  'DataType.Array': { elementType: [1, 'DataType'] },
  'DataType.Struct': { fields: [1, 'DataType.StructField[]'] },
  'DataType.StructField': { name: [1, 'string'], dataType: [2, 'DataType'], metadata: [4, 'string'] },
  'DataType.UDT': { type: [1, 'string'], jvmClass: [2, 'string'] },
};

const LEARNING: Record<string, Fields> = {
  MlOperator: { name: [1, 'string'], uid: [2, 'string'], type: [3, 'enum'] },
  MlParams: { params: [1, `${LITERAL}{}`] },
  ObjectRef: { id: [1, 'string'] },
  MlCommand: {
    fit: [1, 'MlCommand.Fit'],
    fetch: [2, 'Fetch'],
    delete: [3, 'MlCommand.Delete'],
    write: [4, 'MlCommand.Write'],
    read: [5, 'MlCommand.Read'],
    evaluate: [6, 'MlCommand.Evaluate'],
    getCacheInfo: [8, 'MlCommand.GetCacheInfo'],
  },
  'MlCommand.Fit': { estimator: [1, 'MlOperator'], params: [2, 'MlParams'], dataset: [3, 'Relation'] },
  'MlCommand.Delete': { objRefs: [1, 'ObjectRef[]'] },
  'MlCommand.Write': { objRef: [2, 'ObjectRef'], path: [4, 'string'] },
  'MlCommand.Read': { operator: [1, 'MlOperator'], path: [2, 'string'] },
  'MlCommand.Evaluate': { evaluator: [1, 'MlOperator'], params: [2, 'MlParams'], dataset: [3, 'Relation'] },
  'MlCommand.GetCacheInfo': {},
  MlCommandResult: { param: [1, LITERAL], operatorInfo: [3, 'MlCommandResult.MlOperatorInfo'] },
  'MlCommandResult.MlOperatorInfo': { objRef: [1, 'ObjectRef'], warningMessage: [5, 'string'] },
  Fetch: { objRef: [1, 'ObjectRef'], methods: [2, 'Fetch.Method[]'] },
  'Fetch.Method': { method: [1, 'string'], args: [2, 'Fetch.Method.Args[]'] },
  'Fetch.Method.Args': { param: [1, LITERAL], input: [2, 'Relation'] },
  MlRelation: { transform: [1, 'MlRelation.Transform'], fetch: [2, 'Fetch'] },
  'MlRelation.Transform': {
    objRef: [1, 'ObjectRef'],
    transformer: [2, 'MlOperator'],
    input: [3, 'Relation'],
    params: [4, 'MlParams'],
  },
};

export const MESSAGES: Record<string, Fields> = { ...CALLS, ...RELATIONS, ...VALUES, ...LEARNING };

export const ENUMS = {
  'MlOperator.OperatorType': { estimator: 1, transformer: 2, evaluator: 3, model: 4 },
  'WriteOperation.SaveMode': { append: 1, overwrite: 2, errorIfExists: 3 },
  'WriteOperation.SaveTable.TableSaveMethod': { saveAsTable: 1 },
  'InterruptRequest.InterruptType': { operationId: 3 },
  'SetOperation.SetOpType': { union: 2 },
  'Expression.SortOrder.SortDirection': { ascending: 1 },
  'Aggregate.GroupType': { groupby: 1 },
} as const;

/** gRPC's own envelope for an error's details. */
const STATUS: Record<string, Fields> = {
  Status: { details: [3, 'Any[]'] },
  Any: { value: [2, 'ErrorInfo'] },
  ErrorInfo: { metadata: [3, 'string{}'] },
};

const flat = (name: string): string => name.replaceAll('.', '_');
let root: protobuf.Root | undefined;

function typeOf(name: string): Codec {
  const fieldOf = ([id, spelt]: Fields[string]): object => ({
    id,
    type: flat(spelt.replace(/\W\W$/, '').replace(/^enum$/, 'int32')),
    ...(spelt.endsWith('[]') && { rule: 'repeated' }),
    ...(spelt.endsWith('{}') && { keyType: 'string' }),
  });
  const describe = (fields: Fields): protobuf.IType =>
    ({
      // Unlike proto3, this sends a 0 or a '' that was set, as a member of a oneof needs.
      edition: 'proto2',
      fields: Object.fromEntries(Object.entries(fields).map(([field, own]) => [field, fieldOf(own)])),
    }) as protobuf.IType;
  root ??= protobuf.Root.fromJSON({
    nested: Object.fromEntries(
      Object.entries({ ...MESSAGES, ...STATUS }).map(([own, fields]) => [flat(own), describe(fields)]),
    ),
  });
  return root.lookupType(flat(name)) as unknown as Codec;
}

/**
 * protobufjs stops at 100 levels, and its setting for that is the whole process's. Its functions take the depth so far
 * as their last argument, so counting from here lifts the limit for our messages alone. The server has its own.
 */
const START_DEPTH = -Infinity;

interface Codec {
  encode(message: Message, writer: undefined, depth: number): protobuf.Writer;
  decode(bytes: Uint8Array, length: undefined, endTag: undefined, depth: number): Message;
  toObject(message: Message, options: protobuf.IConversionOptions, depth: number): Message;
}

export function encode(name: string, message: Message): Buffer {
  return typeOf(name).encode(message, undefined, START_DEPTH).finish() as Buffer;
}

export function decode(name: string, bytes: Uint8Array): Message {
  const type = typeOf(name);
  return type.toObject(type.decode(bytes, undefined, undefined, START_DEPTH), { longs: String }, START_DEPTH);
}
