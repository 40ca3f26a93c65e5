"""Prints data sets that come with statsmodels and lifelines, and what those libraries conclude from them."""
import json
import warnings

import numpy as np
import statsmodels.api as sm
from lifelines import WeibullAFTFitter
from lifelines.datasets import load_rossi
from lifelines.utils import concordance_index

warnings.simplefilter('ignore')
families, links = sm.families, sm.families.links
random = np.random.default_rng(1)


def described(name, label):
    data = getattr(sm.datasets, name).load_pandas()
    return {'features': data.exog.to_numpy(float), 'label': np.asarray(label(data.endog), float)}


data = {
    'rand': described('randhie', lambda visits: visits),
    'votes': described('anes96', lambda party: party),
    'affairs': described('fair', lambda time: time > 0),
    'longley': described('longley', lambda employed: employed),
    'scotland': described('scotland', lambda yes: yes),
    'schools': described('star98', lambda counts: counts.NABOVE / counts.sum(axis=1)),
}
data['schools']['weight'] = sm.datasets.star98.load_pandas().endog.sum(axis=1).to_numpy()
data['schools']['features'] = data['schools']['features'][:, :8]
few = {name: values[::8] for name, values in data['rand'].items()}
data['few'] = {**few, 'weight': random.uniform(0.5, 3, len(few['label'])), 'offset': random.normal(0, 0.3, len(few['label']))}
data['physical'] = {'features': few['features'][:, 4:6], 'label': few['label']}
data['weighted'] = {**data['affairs'], 'weight': random.integers(1, 5, len(data['affairs']['label']))}
rossi = load_rossi()
data['rossi'] = {
    'features': rossi.drop(columns=['week', 'arrest']).to_numpy(float),
    'label': rossi.week.to_numpy(float),
    'censor': rossi.arrest.to_numpy(float),
}


def design(name, intercept=True):
    rows = data[name]
    return rows['label'], sm.add_constant(rows['features'], prepend=False) if intercept else rows['features']


def table(result, keep=None):
    flat = lambda values: np.asarray(values).ravel(order='F')[:keep]
    interval = np.asarray(result.conf_int(0.1)).reshape(-1, 2)[:keep]
    return {
        'estimate': flat(result.params),
        'standardError': flat(result.bse),
        'statistic': flat(result.tvalues),
        'pValue': flat(result.pvalues),
        'lower': interval[:, 0],
        'upper': interval[:, 1],
    }


def tables(fit, **for_model):
    return {'model': table(fit(**for_model)), 'HC0': table(fit(cov_type='HC0'))}


def glm(name, family, estimates_dispersion=False, intercept=True):
    rows = data[name]
    model = sm.GLM(*design(name, intercept), family, var_weights=rows.get('weight'), offset=rows.get('offset'))
    fit = lambda **options: model.fit(tol=1e-13, tol_criterion='params', maxiter=200, **options)
    # statsmodels uses t only on request. With Pearson's scale, a family becomes its quasi form.
    options = {'scale': 'X2', 'use_t': True} if estimates_dispersion else {}
    result = fit(**options)
    figures = {'deviance': result.deviance, 'nullDeviance': result.null_deviance, 'dispersion': result.scale}
    return {**tables(fit, **options), 'figures': figures}


def newton(model):
    return tables(lambda **options: model.fit(method='newton', tol=1e-13, disp=0, **options))


def fitted_alpha():
    model = sm.NegativeBinomial(*design('rand'))
    start = np.append(sm.Poisson(*design('rand')).fit(disp=0).params, 1)
    result = model.fit(start, method='newton', tol=1e-13, disp=0)
    alpha = result.params[-1]
    given = glm('rand', families.NegativeBinomial(alpha=alpha))
    return {**given, 'alpha': alpha, 'figures': {**given['figures'], 'aic': result.aic}}


def survival():
    def fit(robust):
        fitter = WeibullAFTFitter(alpha=0.1)
        # Its default solver stops short of the optimum.
        fitter._scipy_fit_method = 'BFGS'
        return fitter.fit(rossi, 'week', 'arrest', robust=robust, fit_options={'gtol': 1e-8})

    def own_table(fitter):
        rows = fitter.summary.loc['lambda_'].loc[[*rossi.columns.drop(['week', 'arrest']), 'Intercept']]
        columns = ['coef', 'se(coef)', 'z', 'p', 'coef lower 90%', 'coef upper 90%']
        return dict(zip(['estimate', 'standardError', 'statistic', 'pValue', 'lower', 'upper'], rows[columns].T.to_numpy()))

    plain = fit(False)
    figures = {'logLikelihood': plain.log_likelihood_, 'aic': plain.AIC_, 'concordance': plain.concordance_index_}
    return {'model': own_table(plain), 'HC0': own_table(fit(True)), 'figures': figures}


results = {
    'least squares': tables(sm.OLS(*design('rand')).fit),
    'least squares on nearly dependent features': tables(sm.OLS(*design('longley')).fit),
    'least squares through the origin': tables(sm.OLS(*design('scotland', False)).fit),
    'weighted least squares': tables(sm.WLS(*design('few'), data['few']['weight']).fit),
    'logistic': newton(sm.Logit(*design('affairs'))),
    'logistic through the origin': newton(sm.Logit(*design('affairs', False))),
    'weighted logistic': {**glm('weighted', families.Binomial()), 'figures': {}},
    'softmax': newton(sm.MNLogit(*design('votes'))),
    'poisson': glm('rand', families.Poisson()),
    'poisson with the root link': glm('physical', families.Poisson(links.Sqrt())),
    'quasi-poisson': glm('rand', families.Poisson(), True),
    'quasi-poisson with weights and offsets': glm('few', families.Poisson(), True),
    'negative binomial': fitted_alpha(),
    'negative binomial with a given alpha': glm('few', families.NegativeBinomial(alpha=0.8)),
    'negative binomial with the identity link': glm('physical', families.NegativeBinomial(links.Identity(), 1.2)),
    'binomial': glm('schools', families.Binomial()),
    'quasi-binomial': glm('schools', families.Binomial(), True),
    'probit': glm('affairs', families.Binomial(links.Probit())),
    'cloglog': glm('affairs', families.Binomial(links.CLogLog())),
    'gamma': glm('scotland', families.Gamma(), True),
    'gamma with the log link': glm('scotland', families.Gamma(links.Log()), True),
    'gaussian with the log link': glm('scotland', families.Gaussian(links.Log()), True),
    'tweedie': glm('few', families.Tweedie(links.Log(), 1.4), True),
    'survival': survival(),
}

tied = {'label': random.integers(1, 30, 5000), 'censor': random.integers(0, 2, 5000)}
tied['prediction'] = tied['label'] + random.integers(-20, 20, 5000)
concordance = {'columns': tied, 'value': concordance_index(tied['label'], tied['prediction'], tied['censor'])}

print(json.dumps({'data': data, 'results': results, 'concordance': concordance}, default=lambda array: array.tolist()))
