// A row kernel is (shard, start, end, input, output, scratch, …) and adds its results to `output`.
export { addTileProduct, factorTile, solveTile } from './cholesky';
export { columnSums } from './columns';
export { factorization } from './factorization';
export { gram } from './gram';
export { fromFactors, fromScaled, toFactors, toScaled } from './layer-maps';
export { linear } from './linear';
export { addLanes, claimPages, clear, loadSink } from './memory';
export { network } from './network';
export { applyOperation } from './operations.generated';
export { denseGradient, denseScores } from './strips';
export { tileGradient, tileRows, tileScores } from './tiles';
export { combine, dots } from './vectors';

// The tree engine's kernels take its own records.
export { binRows, binSparseRows, transposeBins } from './trees/bins';
export { addPiece, growSubtree, mergeHistograms, plant, splitNode } from './trees/grow';
export { clearHistogram, subtractCells } from './trees/histogram';
export { findThresholds } from './trees/quantiles';
export { setThread } from './trees/records';
export { boostRows } from './trees/residuals';
