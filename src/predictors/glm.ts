import { normalCdf } from '../losses/normal.js';
import { sigmoid } from '../losses/sigmoid.js';
import { linearScorer } from './linear.js';
import { fromScore, type LinearState, type Predictor } from './predictor.js';

/** Spark keeps a mean this far inside its range. */
const EDGE = 1e-16;

export type BinomialLink = 'logit' | 'probit' | 'cloglog';

/** Every family but the binomial and the negative binomial is Tweedie's, and every link but the binomial's is a power. */
export interface Distribution {
  /** The variance is μ to this power. It means nothing with a binomial link. */
  readonly variancePower: number;
  /** A number stands for η = μ^link, and 0 for the logarithm. */
  readonly link: number | BinomialLink;
  /** The negative binomial family has the variance μ + α·μ², and so the power 1 when α is 0. */
  readonly alpha?: number;
}

export type GlmState = LinearState & Distribution;

export const LINKS = {
  identity: 1,
  log: 0,
  inverse: -1,
  sqrt: 0.5,
  logit: 'logit',
  probit: 'probit',
  cloglog: 'cloglog',
} as const;
export type LinkName = keyof typeof LINKS;

/** The first link is the default. */
export const FAMILIES: Record<string, { variancePower: number; links: LinkName[] }> = {
  gaussian: { variancePower: 0, links: ['identity', 'log', 'inverse'] },
  binomial: { variancePower: 0, links: ['logit', 'probit', 'cloglog'] },
  poisson: { variancePower: 1, links: ['log', 'identity', 'sqrt'] },
  gamma: { variancePower: 2, links: ['inverse', 'identity', 'log'] },
};

/** The families that Spark lacks, each with the one whose labels, links and means it shares. */
export const BASE_FAMILIES: Readonly<Record<string, string>> = {
  quasipoisson: 'poisson',
  quasibinomial: 'binomial',
  negativebinomial: 'poisson',
};

export const baseFamily = (family: string): string => BASE_FAMILIES[family] ?? family;

export interface FamilyParams {
  readonly family: string;
  readonly link?: LinkName;
  readonly variancePower: number;
  readonly linkPower?: number;
}

export function namedDistribution({ family, link, variancePower, linkPower }: FamilyParams): Distribution {
  if (family === 'tweedie') return { variancePower, link: linkPower ?? 1 - variancePower };
  const base = FAMILIES[baseFamily(family)];
  return { variancePower: base.variancePower, link: LINKS[link ?? base.links[0]] };
}

export function inverseLink(link: Distribution['link'], eta: number): number {
  if (typeof link === 'number') return link === 0 ? Math.exp(eta) : eta ** (1 / link);
  return link === 'logit' ? sigmoid(eta) : link === 'probit' ? normalCdf(eta) : -Math.expm1(-Math.exp(eta));
}

/** The least and the greatest mean that a model predicts. */
export function meanRange({ link, variancePower }: Distribution): [number, number] {
  if (typeof link === 'string') return [EDGE, 1 - EDGE];
  return [variancePower === 0 ? -Number.MAX_VALUE : EDGE, Number.MAX_VALUE];
}

export function glmPredictor(state: GlmState): Predictor {
  const [least, most] = meanRange(state);
  return {
    ...linearScorer(state),
    outputs: {
      predictionCol: fromScore((eta) => {
        const mean = Math.min(inverseLink(state.link, eta), most);
        // Labels may be on any scale, but probabilities are not.
        return mean > 0 && typeof state.link === 'number' ? mean : Math.max(mean, least);
      }),
      linkPredictionCol: fromScore(),
    },
  };
}
