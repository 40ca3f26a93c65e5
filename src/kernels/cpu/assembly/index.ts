// A row kernel is (shard, start, end, input, output, scratch, …) and adds its results to `output`.
export { addTileProduct, factorTile, solveTile } from './cholesky';
export { columnSums } from './columns';
export { factorization } from './factorization';
export { gram } from './gram';
export { linear } from './linear';
export { claimPages, clear, loadSink, sumLanes } from './memory';
export { network } from './network';

// The tree engine's kernels take its own records.
export { binRows, transposeBins } from './trees/bins';
export { addPiece, growSubtree, mergeHistograms, plant, splitNode } from './trees/grow';
export { clearHistogram, subtractCells } from './trees/histogram';
export { setThread } from './trees/records';
export { boostRows } from './trees/residuals';
