package record

// Trigger keeps only the rows around those in which a column leaves a band.
type Trigger struct {
	Column int
	// It fires when the value is above Above or below Below, and was not in the
	// row before. An infinity turns one of them off.
	Above, Below float64
	// Before and After count the rows to keep on each side.
	Before, After int64
	Count         int // the times that it may fire, or 0 for any number
}

// Triggered is a [Writer] that passes on what a trigger keeps.
type Triggered struct {
	Writer
	// Fired counts the times that the trigger has fired.
	Fired int

	trigger    Trigger
	outside    bool
	owed       int64     // rows still to pass on
	ring       []float64 // the rows held back, each the time and the values
	held, next int64
}

// Wrap puts the trigger before a writer with that many columns.
func (t Trigger) Wrap(w Writer, columns int) *Triggered {
	return &Triggered{Writer: w, trigger: t, ring: make([]float64, t.Before*int64(1+columns))}
}

// Row passes the row on, or holds it back.
func (w *Triggered) Row(time float64, values []float64) error {
	t, width, was := &w.trigger, int64(1+len(values)), w.outside
	w.outside = values[t.Column] > t.Above || values[t.Column] < t.Below
	if w.outside && !was && (t.Count == 0 || w.Fired < t.Count) {
		w.Fired, w.owed = w.Fired+1, 1+t.After
		for ; w.held > 0; w.held-- {
			row := w.ring[(w.next-w.held)%t.Before*width:][:width]
			if err := w.Writer.Row(row[0], row[1:]); err != nil {
				return err
			}
		}
	}
	if w.owed > 0 {
		w.owed--
		return w.Writer.Row(time, values)
	}
	if t.Before > 0 {
		row := w.ring[w.next%t.Before*width:][:width]
		row[0], w.next, w.held = time, w.next+1, min(w.held+1, t.Before)
		copy(row[1:], values)
	}
	return nil
}
