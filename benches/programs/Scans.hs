module Main (main) where

import Data.List (foldl')
import System.Environment (getArgs)

dot, running, odds, run :: Int -> Int
dot n = foldl' (\s (a, b) -> s + (a `rem` 100) * (b `rem` 100)) 0 (zip [1 .. n] (iterate (3 +) 5))
running n = foldl' max 0 (map (`rem` 1000003) (scanl (+) 0 [1 .. n]))
odds n = length (filter odd (takeWhile (< n) (iterate (1 +) 0)))
run n = dot n + running n + odds n

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
