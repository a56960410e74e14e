package results

import "widesel/forward"

var ruleWords = map[forward.Rule]string{
	forward.MSFDR:       "multiple-stage false discovery rate",
	forward.BH:          "Benjamini and Hochberg's false discovery rate",
	forward.TSFDR:       "two-stage false discovery rate",
	forward.Alpha:       "fixed p-value to enter",
	forward.AIC:         "Akaike's information criterion",
	forward.BIC:         "Bayesian information criterion",
	forward.DJ:          "Donoho and Johnstone's universal threshold",
	forward.FS:          "Foster and Stine's penalty",
	forward.TK:          "Tibshirani and Knight's covariance inflation",
	forward.BM:          "Birgé and Massart's penalty",
	forward.GF:          "George and Foster's penalty",
	forward.FSR:         "fast false selection rate",
	forward.PseudoFSR:   "false selection rate from shuffled copies",
	forward.ForwardStop: "G'Sell and others' sequential false discovery rate",
	forward.FVR:         "false variable rate",
}

// spelled returns a rule's word for --rule, followed by what it stands for.
func spelled(rule forward.Rule) string { return string(rule) + " (" + ruleWords[rule] + ")" }
