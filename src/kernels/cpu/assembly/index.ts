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
export { addBatch } from './trees/accumulate';
export { drawCopies } from './trees/bagging';
export { bestLeaf, growBestFirst } from './trees/best-first';
export { binRows, binSparseRows } from './trees/bins';
export { clearCells, mergeCells } from './trees/cells';
export { copyWords, lowerBound, setThread } from './trees/common';
export { growSubtree } from './trees/depth-first';
export { drawRows, measureLoss, writeGradients } from './trees/gradients';
export { acceptPiece, addPiece, clearHistogram, gatherPiece } from './trees/histogram';
export { chooseUnits, examine, measureLabels, roundLabels } from './trees/label-statistics';
export { addLeafValues, measureLeaves } from './trees/leaves';
export { addChildren, addRoot, isWorthKeeping, splitNode } from './trees/nodes';
export { dealDrawnPiece, dealPiece, listPiece, placePiece, readBins } from './trees/partition';
export { findThresholds } from './trees/quantiles';
export { refitLeaf } from './trees/refit';
export { writeResiduals } from './trees/residuals';
export { acceptSplit, searchColumns } from './trees/search';
